name: exact
title: study
seed: 0
solver: exact
trace: joint
tolerance: 1.0e-05
max_iterations: 500
recovery_threshold: 0.001
panels:
- problem: clique
  distribution: bernoulli
  sizes: balanced
  trials: 4
  N: [20]
  k: [2]
  outliers: [0]
  alpha: [0.9]
  p: [0.1, 0.4, 0.7]
