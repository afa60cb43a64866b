name: scaling
title: Scaling of the boundary with N
description: How the smallest cluster that is recovered grows with N, by the criterion of the paper's
  experiments. Theorem 2.1 guarantees a size of order √N.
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
  trials: 3
  N: [100, 140, 200, 280, 400, 560, 800, 1120]
  r_hat: [14, 26, 38, 50]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 11
  N: [100]
  r_hat: [14]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 19
  N: [100]
  r_hat: [26]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 16
  N: [100]
  r_hat: [20]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [100]
  r_hat: [23]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [200]
  r_hat: [21, 28, 35]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [280]
  r_hat: [21, 29, 30, 31, 32, 34, 35]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 16
  N: [280]
  r_hat: [28]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [400]
  r_hat: [30, 31, 32, 33]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [560]
  r_hat: [35]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [800]
  r_hat: [40, 42, 44]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [1120]
  r_hat: [40, 42]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [140]
  r_hat: [21, 27, 29, 32]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 12
  N: [140]
  r_hat: [20, 23, 25]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [200]
  r_hat: [20, 28, 36]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [280]
  r_hat: [20, 29, 30, 31, 32, 33, 36]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [800]
  r_hat: [40, 43, 44]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 68
  N: [140]
  r_hat: [26]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 11
  N: [140, 200, 280, 400]
  r_hat: [38]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 16
  N: [140, 560]
  r_hat: [32]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 65
  N: [140]
  r_hat: [24]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 46
  N: [140]
  r_hat: [28]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 35
  N: [140]
  r_hat: [23]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [140, 280]
  r_hat: [25]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 11
  N: [200, 400, 560]
  r_hat: [26]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 16
  N: [200]
  r_hat: [29]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 16
  N: [200]
  r_hat: [24]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [200]
  r_hat: [27]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [280, 400]
  r_hat: [29]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 19
  N: [560, 800, 1120]
  r_hat: [38]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 11
  N: [800, 1120]
  r_hat: [50]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 16
  N: [800, 1120]
  r_hat: [44]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 8
  N: [800, 1120]
  r_hat: [41]
  outliers: [0]
  alpha: [0.75]
  p: [0.25]
