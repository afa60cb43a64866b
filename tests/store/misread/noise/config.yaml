name: noise
seed: 0
solver: dbscan
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  model: scattered
  sizes: balanced
  trials: 2
  N: [12]
  k: [2]
  outliers: [0]
