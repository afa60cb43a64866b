name: exact-max_iterations=1
title: format4
seed: 0
solver: {name: exact, max_iterations: 1}
trace: joint
tolerance: 1.0e-05
max_iterations: 1
recovery_threshold: 0.001
captions: {n: Noise $n$}
panels:
- problem: clique
  model: halves
  trials: 2
  N: [12]
  outliers: [0]
  variables:
    n: [0.05, 0.6]
