name: leading
title: format4
seed: 0
solver: leading
trace: joint
tolerance: 1.0e-05
max_iterations: 3000
recovery_threshold: 0.001
captions: {n: Noise $n$}
metrics: [accuracy]
panels:
- problem: clique
  model: halves
  trials: 2
  N: [12]
  outliers: [0]
  variables:
    n: [0.05, 0.6]
