solver: [exact, {name: signs, shift: [0, 1]}, unseeded, fragile]
metrics: [ari]
problem: clique
distribution: bernoulli
N: 20
k: 2
alpha: 0.9
p: [0.1, 0.4, 0.7]
trials: 4
