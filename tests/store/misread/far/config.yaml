name: far
seed: 0
solver: fast
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  model: line
  sizes: balanced
  trials: 2
  N: [30]
  k: [3]
  outliers: [0]
