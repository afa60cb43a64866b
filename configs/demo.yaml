# yaml-language-server: $schema=sweep.schema.json
# Figures 1 and 3 on a coarse grid: under a minute on two cores. Copy it to start your own.
title: "Demo: cliques and bicliques on a coarse grid"
description: >-
  A quick look, with few trials, at both problems in B. Ames, "Guaranteed clustering and biclustering
  via semidefinite programming". That paper calls clusters cliques, and biclusters bicliques.
distribution: bernoulli                    # bernoulli | gaussian
alpha: 0.75                                # mean weight inside a cluster
p: {start: 0, stop: 0.7, step: 0.1}        # mean weight elsewhere: a number, a list or a range
r_hat: {start: 10, stop: 100, step: 15}    # size of the smallest cluster
trials: 3
panels:                                    # each overrides the keys above
  - {problem: clique, N: 200}
  - {problem: biclique, M: 250, N: 200}
