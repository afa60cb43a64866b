name: signs
title: format2
seed: 0
solver: signs
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  distribution: counts
  sizes: exact
  trials: 4
  N: [20]
  r_hat: [10]
  outliers: [0]
  alpha: [0.8]
  p: [0.2, 0.7]
