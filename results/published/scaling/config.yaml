name: scaling
title: Scaling of the boundary with N
seed: 0
solver: fast
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 10
  N: [100, 140, 200]
  r_hat: [12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 10
  N: [280]
  r_hat: [18, 20, 22, 24, 26, 28, 30, 32, 34]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 10
  N: [400]
  r_hat: [22, 24, 26, 28, 30, 32, 34, 36, 38]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 10
  N: [560]
  r_hat: [28, 30, 32, 34, 36, 38, 40]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 10
  N: [800]
  r_hat: [34, 36, 38, 40, 42, 44]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 10
  N: [1120]
  r_hat: [40, 42, 44, 46, 48, 50]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
