name: format3_late
seed: 0
solver: exact
trace: joint
tolerance: 1.0e-05
max_iterations: 500
recovery_threshold: 0.001
timeout: 0.1
panels:
- problem: clique
  distribution: bernoulli
  sizes: balanced
  trials: 2
  N: [24, 2000]
  k: [2]
  outliers: [0]
  alpha: [0.9]
  p: [0.05]
