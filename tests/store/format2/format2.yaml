problem: clique
distribution: counts
N: 20
r_hat: 10
alpha: 0.8
p: [0.2, 0.7]
trials: 4
solver: [exact, signs]
