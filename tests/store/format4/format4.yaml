model: halves
N: 12
variables: {n: [0.05, 0.6]}
solver: [leading, {name: cut, at: {formula: 0.5 - n / 10}}, {name: exact, max_iterations: 1}]
metrics: [accuracy]
captions: {n: Noise $n$}
trials: 2
