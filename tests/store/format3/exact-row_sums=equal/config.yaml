name: exact-row_sums=equal
title: format3
seed: 0
solver: {name: exact, row_sums: equal}
trace: joint
tolerance: 1.0e-05
max_iterations: 500
recovery_threshold: 0.01
row_sums: equal
curves: {guess: gap = 1}
panels:
- problem: clique
  model: blocks
  sizes: balanced
  trials: 2
  N: [12]
  k: [2]
  outliers: [0]
  variables:
    gap: [0.0, 3.0]
