name: 'yes'
seed: 0
solver: {name: halves, lump: 'yes'}
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
panels:
- problem: clique
  distribution: bernoulli
  sizes: balanced
  trials: 2
  N: [12]
  k: [2]
  outliers: [0]
  alpha: [0.95]
  p: [0.05]
