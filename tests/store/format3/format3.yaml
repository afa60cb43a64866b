solver: [{name: exact, row_sums: equal}, spectral, {name: cut, at: 1.0, lift: 2}]
model: blocks
N: 12
k: 2
variables: {gap: [0, 3]}
curves: {guess: gap = 1}
metrics: [accuracy, groups]
recovery_threshold: 0.01
trials: 2
