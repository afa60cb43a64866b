name: frame
seed: 0
solver: exact
trace: joint
tolerance: 1.0e-05
max_iterations: 500
recovery_threshold: 0.001
panels:
- problem: clique
  model: table
  sizes: balanced
  trials: 2
  N: [12]
  k: [3]
  outliers: [0]
