# yaml-language-server: $schema=sweep.schema.json
# How the smallest recoverable cluster grows with N. Theorem 2.1 guarantees order sqrt(N).
title: "Scaling of the boundary with N"
problem: clique
distribution: bernoulli
alpha: 0.75
p: 0.25
trials: 10
seed: 0
panels:  # each window of r_hat brackets the transition, as found by a pilot run with another seed
  - {N: [100, 140, 200], r_hat: {start: 12, stop: 32, step: 2}}
  - {N: 280, r_hat: {start: 18, stop: 34, step: 2}}
  - {N: 400, r_hat: {start: 22, stop: 38, step: 2}}
  - {N: 560, r_hat: {start: 28, stop: 40, step: 2}}
  - {N: 800, r_hat: {start: 34, stop: 44, step: 2}}
  - {N: 1120, r_hat: {start: 40, stop: 50, step: 2}}
