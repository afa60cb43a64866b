"""The two programs typed straight into CVXPY. It shares no code with our solvers."""

import cvxpy as cp


def solve_reference(W, k, *, biclique, per_side=False, assign_all=False, **options):
    """Return the solved CVXPY problem and the optimal X. `options` go to the solver."""
    M, N = W.shape
    n = M + N if biclique else N
    X = cp.Variable((n, n), PSD=True)
    blocks = [X[:M, :M], X[M:, M:]] if biclique else [X]
    constraints = [X >= 0]
    for block in blocks:
        sums = cp.sum(block, axis=1)
        constraints.append(sums == 1 if assign_all else sums <= 1)
    if per_side:
        constraints += [cp.trace(block) == k for block in blocks]
    else:
        constraints.append(cp.trace(X) == k * len(blocks))
    objective = cp.sum(cp.multiply(W, X[:M, M:] if biclique else X))
    problem = cp.Problem(cp.Maximize(objective), constraints)
    problem.solve(**(options or {"solver": cp.CLARABEL}))
    return problem, X.value
