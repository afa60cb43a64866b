name: format3_sparse
seed: 0
solver: spectral
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  model: edges
  sizes: balanced
  diagonal: zero
  trials: 2
  N: [250]
  k: [2]
  outliers: [0]
- problem: clique
  model: edges
  sizes: balanced
  trials: 2
  N: [250]
  k: [2]
  outliers: [0]
