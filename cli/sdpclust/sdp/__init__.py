"""The semidefinite program, its solvers and its proofs. No files, configs or printing.

The program
    program, partition     The data, and a clustering as a point X0 of the program.
    multipliers            Dual points, and the upper bound that any of them gives.
    solution, verdict      What a solve returns, and what a trial does.
    standard               The same program, with weights of ordinary size.
    defaults               The tolerance, threshold and iteration limit.

ADMM
    paper                  The solver `paper`: Section 6 as written.
    full                   The solver `full`, which runs `splitting` to tolerance.
    tightening             Solving again, more finely, for a faint signal.
    splitting              The tuned step, with its projections in `polyhedron` and `spectral`,
                           and an estimate of the second in `linearised`.
    ladder                 The solver `fast`, with its start in `soft`, its penalties in `schedule`
                           and its numerical stopping rule in `settling`.
    exact                  The solver `exact`.

Proofs                     The checker to trust          The search for its witness
    X0 is the optimum      certificate.certifies         certificate, search, cone
    X0 is not optimal      direction.improves            tangent, search, cone
    No optimum is near X0  refutation.refutes            refuter, projected, soft, feasible
    A witness meets an equality exactly by having its entries on the `lattice`.
    The theorems' own multipliers are in `paper_certificate`.

Rounding
    rounding               From a solution to labels.
    moves, pool            From labels to better ones, and the best few so far.
    clustering, points     Clustering a matrix, or points, with a proved gap.
"""
