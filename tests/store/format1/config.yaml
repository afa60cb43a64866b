name: format1
title: Written by release 0.1.0
seed: 3
solver: fast
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 2
  N: [20]
  r_hat: [5, 8]
  outliers: [0]
  alpha: [1.0]
  p: [0.0, 0.9]
- problem: biclique
  distribution: gaussian
  sizes: exact
  trials: 2
  M: [25]
  N: [20]
  r_hat: [5, 8]
  outliers: [2]
  alpha: [1.0]
  p: [0.0, 0.9]
  sigma: [0.25]
