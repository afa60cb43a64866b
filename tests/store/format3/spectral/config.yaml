name: spectral
title: format3
seed: 0
solver: spectral
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.01
curves: {guess: gap = 1}
metrics: [accuracy, groups]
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
