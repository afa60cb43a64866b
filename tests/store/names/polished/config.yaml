name: polished
title: names
seed: 0
solver: polished
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  distribution: mixture
  sizes: exact
  trials: 2
  N: [16]
  r_hat: [8]
  outliers: [0]
  alpha: [0.9]
  p: [0.1]
