name: kdc_bern
title: 'Figure 1: cliques with Bernoulli weights'
description: The stochastic block model. Two nodes are joined with chance α inside a cluster and p
  elsewhere, and the smallest cluster has r̂ nodes.
seed: 0
solver: paper
trace: joint
tolerance: 1.0e-05
max_iterations: 500
recovery_threshold: 0.001
panels:
- problem: clique
  distribution: bernoulli
  sizes: exact
  trials: 10
  N: [200]
  r_hat: [5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100]
  outliers: [0]
  alpha: [0.75]
  p: [0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75]
