problem: clique
distribution: mixture
solver: [polished, kmeans]
N: 16
r_hat: 8
alpha: 0.9
p: 0.1
trials: 2
