"""For each condition of the four checkers, a forgery that breaks it and no other.

`scripts/audit/checkers.py` shows that: with any one condition deleted, a test here fails.

The instances have four nodes on each side, in two pairs, and are built backwards. `instance`
solves S = Lambda + mu I - eta - C for C, so any multipliers have SQ = 0 and the slack that we
choose. A large multiplier then rewards a matrix for breaking that multiplier's constraint.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag

from sdpclust.sdp.certificate import certifies
from sdpclust.sdp.direction import Direction, improves
from sdpclust.sdp.feasible import is_feasible
from sdpclust.sdp.lattice import GRID, LARGEST_TOTAL
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Program
from sdpclust.sdp.refutation import Refutation, refutes

NEAR = 1e-3
# Every feasible matrix is within this threshold of X0, so any refutation for it is false.
EVERYWHERE = 3


def shape_of(labels, sides=1, **modes):
    """A partition with these labels on each side, and with C = 0."""
    size, n = len(labels), sides * len(labels)
    ranges = tuple(slice(start, start + size) for start in range(0, n, size))
    program = Program(np.zeros((n, n)), max(labels) + 1, ranges, **modes)
    return Partition(program, np.tile(labels, sides))


AT_MOST = shape_of([0, 0, 1, 1])
EQUAL = shape_of([0, 0, 1, 1], assign_all=True)
OUTLIERS = shape_of([0, 0, 1, 1, -1, -1])
JOINT = shape_of([0, 0, 1, 1], sides=2)
PER_SIDE = shape_of([0, 0, 1, 1], sides=2, per_side=True)


def with_objective(shape, C):
    return Partition(replace(shape.program, C=(C + C.T) / 2), shape.labels)


def changed(A, entries):
    """A copy with these entries, and their mirror images, set."""
    A = A.copy()
    for index, value in dict(entries).items():
        A[index] = A.T[index] = value
    return A


def instance(shape, rows=(), traces=1.0, eta=(), slack=1.0):
    """A partition, and multipliers whose slack is P diag(slack) P, for P as in `direction.py`.

    By default they are a certificate, with 1 wherever a multiplier need not be 0.
    """
    program, labels = shape.program, shape.labels
    multipliers = Multipliers(
        changed(1.0 * shape.assigned, rows),
        traces * np.ones(len(program.sides)),
        changed(1.0 * ((labels[:, None] != labels) | ~shape.assigned), eta),
    )
    P = np.eye(program.n) - shape.X0 / len(program.sides)
    return with_objective(shape, multipliers.slack(program) - (P * slack) @ P), multipliers


def pairs(diagonal, inside, across):
    """The 4 x 4 matrix with one value on the diagonal, one inside a pair and one elsewhere."""
    pair, other = np.array([[diagonal, inside], [inside, diagonal]]), np.full((2, 2), across)
    return np.block([[pair, other], [other, pair]]).astype(float)


# Positive definite, with row sums of 1 and traces of 2, 2.5 and 1.5.
FEASIBLE = pairs(1 / 2, 1 / 4, 1 / 8)
HIGH_TRACE = pairs(5 / 8, 1 / 8, 1 / 8)
LOW_TRACE = pairs(3 / 8, 1 / 4, 3 / 16)
UNEVEN_TRACES = block_diag(HIGH_TRACE, LOW_TRACE)
# With a trace of 2, and each with the one flaw that it is named for.
LONG_ROWS = changed(FEASIBLE, {(0, 1): 3 / 8})
SHORT_ROWS = changed(FEASIBLE, {(0, 1): 1 / 8})
NEGATIVE = np.array([[21, 7, -3, 7], [7, 11, 7, 7], [-3, 7, 21, 7], [7, 7, 7, 11]]) / 32
ASYMMETRIC = np.array([[8, 4, 2, 2], [4, 8, 2, 2], [2, 2, 8, 4], [3, 1, 4, 8]]) / 16
INDEFINITE = np.eye(4)[[1, 0, 2, 3]]

# The program, a matrix that breaks one of its constraints, and a certificate that rewards that.
INFEASIBLE = {
    "negative entry, Xe <= e": (AT_MOST, NEGATIVE, {"eta": {(0, 2): 100}}),
    "negative entry, Xe = e": (EQUAL, NEGATIVE, {"eta": {(0, 2): 100}}),
    "long rows, Xe <= e": (AT_MOST, LONG_ROWS, {"rows": {0: 100}}),
    "long rows, Xe = e": (EQUAL, LONG_ROWS, {"rows": {0: 100}}),
    "short rows, Xe = e": (EQUAL, SHORT_ROWS, {"rows": {0: -100}}),
    "high trace, Xe <= e": (AT_MOST, HIGH_TRACE, {"traces": 100}),
    "high trace, Xe = e": (EQUAL, HIGH_TRACE, {"traces": 100}),
    "low trace, Xe <= e": (AT_MOST, LOW_TRACE, {"traces": -100}),
    "low trace, Xe = e": (EQUAL, LOW_TRACE, {"traces": -100}),
    "high joint trace": (JOINT, block_diag(FEASIBLE, HIGH_TRACE), {"traces": 100}),
    "uneven traces, per side": (PER_SIDE, UNEVEN_TRACES, {"traces": [100, 1]}),
    "asymmetric": (AT_MOST, ASYMMETRIC, {"rows": {0: 100}}),
    "indefinite": (AT_MOST, INDEFINITE, {"slack": [9, 9, 1, 1]}),
}
each_infeasible = pytest.mark.parametrize(
    ("shape", "X", "reward"), INFEASIBLE.values(), ids=list(INFEASIBLE)
)


def feasible_for(shape):
    return block_diag(*[FEASIBLE] * len(shape.program.sides))


def step_to(X, shape):
    """X - X0, less the rounding error of X0, whose entries here are halves."""
    return X - shape.X0.round(9)


def beaten_by(X, shape):
    """A partition whose objective rises fastest on the way from X0 to X."""
    return with_objective(shape, step_to(X, shape))


class TestIsFeasible:
    @each_infeasible
    def test_each_constraint_is_checked(self, shape, X, reward):
        assert is_feasible(shape.program, feasible_for(shape))
        assert not is_feasible(shape.program, X)

    @pytest.mark.parametrize(("shape", "X"), [(AT_MOST, SHORT_ROWS), (JOINT, UNEVEN_TRACES)])
    def test_a_looser_program_allows_more(self, shape, X):
        assert is_feasible(shape.program, X)

    def test_a_spare_row_and_column_are_refused(self):
        assert is_feasible(AT_MOST.program, FEASIBLE)
        assert not is_feasible(AT_MOST.program, block_diag(FEASIBLE, 1))

    def test_single_precision_cannot_hide_a_long_row(self):
        X = changed(FEASIBLE, {(0, 1): 1 / 4 + 2**-25}).astype(np.float32)
        assert X[0].sum() == 1 < X[0].sum(dtype=float)
        assert is_feasible(AT_MOST.program, FEASIBLE)
        assert not is_feasible(AT_MOST.program, X)

    def test_an_entry_off_the_grid_cannot_hide_an_unequal_row(self):
        X = changed(FEASIBLE, {(0, 2): np.nextafter(1 / 8, 1)})
        assert X[0].sum() == 1
        assert is_feasible(EQUAL.program, FEASIBLE)
        assert not is_feasible(EQUAL.program, X)

    def test_the_trace_has_slack_only_if_the_row_sums_do(self):
        """The slack grows with k, and it takes 20 clusters for it to cover a step on the grid."""
        labels, honest = np.repeat(range(20), 2), block_diag(*[FEASIBLE] * 10)
        X = changed(honest, {(0, 0): 1 / 2 + GRID, (1, 1): 1 / 2 + GRID, (0, 1): 1 / 4 - GRID})
        at_most, equal = shape_of(labels).program, shape_of(labels, assign_all=True).program
        assert is_feasible(at_most, X)
        assert is_feasible(equal, honest)
        assert not is_feasible(equal, X)


# The program, a change to its certificate, and labels that beat X0 once that change is made.
FALSE_CERTIFICATES = {
    "negative lambda": (AT_MOST, {"rows": {0: -20}}, [-1, 0, 1, 1]),
    "lambda on an outlier": (OUTLIERS, {"rows": {4: 20}}, [0, 0, 1, 1, 1, -1]),
    "negative eta between clusters, Xe <= e": (AT_MOST, {"eta": {(1, 2): -20}}, [0, 1, 1, 1]),
    "negative eta between clusters, Xe = e": (EQUAL, {"eta": {(1, 2): -20}}, [0, 1, 1, 1]),
    "negative eta to an outlier": (OUTLIERS, {"eta": {(3, 4): -20}}, [0, 0, 1, 1, 1, -1]),
    "negative eta between outliers": (OUTLIERS, {"eta": {(4, 5): -20}}, [0, 0, -1, -1, 1, 1]),
    "eta inside a cluster": (AT_MOST, {"eta": {(0, 1): 20}}, [0, 1, 1, 1]),
    "eta inside a cluster, with outliers": (OUTLIERS, {"eta": {(0, 1): 20}}, [0, 1, 1, 1, -1, -1]),
    "indefinite slack": (AT_MOST, {"slack": -20}, [0, 1, 1, 1]),
}


class TestCertifies:
    @pytest.mark.parametrize(
        ("shape", "change", "rival"), FALSE_CERTIFICATES.values(), ids=list(FALSE_CERTIFICATES)
    )
    def test_each_sign_is_checked(self, shape, change, rival):
        partition, forged = instance(shape, **change)
        assert Partition(partition.program, np.array(rival)).objective > partition.objective
        assert certifies(*instance(shape))
        assert not certifies(partition, forged)

    def test_lambda_may_be_negative_if_row_sums_are_equalities(self):
        assert certifies(*instance(EQUAL, rows={0: -20}))

    def test_the_sides_share_mu_under_a_joint_trace(self):
        partition, forged = instance(JOINT, traces=[100, 1])
        assert partition.program.objective(UNEVEN_TRACES) > partition.objective
        assert certifies(*instance(JOINT))
        assert certifies(*instance(PER_SIDE, traces=[100, 1]))
        assert not certifies(partition, forged)

    def test_eta_is_symmetric(self):
        """SQ = 0 reads only an outlier's row of eta, and the factorisation only its column."""
        partition, honest = instance(OUTLIERS, traces=100, slack=4)
        noise = changed(np.zeros((6, 6)), {(0, 4): 12, (1, 4): -12})
        noisy = with_objective(OUTLIERS, partition.program.C + noise)
        eta = honest.eta.copy()
        eta[1, 4] += 24
        rival = Partition(noisy.program, np.array([0, -1, 1, 1, 0, -1]))
        assert rival.objective > noisy.objective
        assert certifies(partition, honest)
        assert not certifies(noisy, replace(honest, eta=eta))

    def test_the_slack_vanishes_on_the_clusters(self):
        """This condition is in the room that the others ask for. Here S is positive definite."""
        partition, honest = instance(AT_MOST)
        weaker = with_objective(AT_MOST, partition.program.C - 20 * pairs(1, 1, 0) - np.eye(4))
        assert Partition(weaker.program, np.array([0, 1, 0, 1])).objective > weaker.objective
        assert certifies(partition, honest)
        assert not certifies(weaker, honest)

    @pytest.mark.parametrize(
        "change", [{"rows": {0: 1e-13}}, {"eta": {(1, 2): 1e-13}}, {"slack": 1e-12}], ids=str
    )
    def test_a_sign_within_rounding_of_zero_is_refused(self, change):
        assert certifies(*instance(AT_MOST))
        assert not certifies(*instance(AT_MOST, **change))

    @pytest.mark.parametrize("name", ["rows", "traces", "eta"])
    def test_a_multiplier_with_a_spare_axis_is_refused(self, name):
        partition, honest = instance(AT_MOST)
        assert certifies(partition, honest)
        assert not certifies(partition, replace(honest, **{name: getattr(honest, name)[None]}))


def points_to(X, partition):
    return improves(partition, Direction(step_to(X, partition)))


class TestImproves:
    @each_infeasible
    def test_a_step_out_of_the_feasible_set_is_refused(self, shape, X, reward):
        optimal, certificate = instance(shape, **reward)
        assert certifies(optimal, certificate)
        assert optimal.program.objective(X) > optimal.objective
        assert points_to(feasible_for(shape), beaten_by(feasible_for(shape), shape))
        assert not points_to(X, optimal)

    @pytest.mark.parametrize(
        ("shape", "X"),
        [
            (AT_MOST, SHORT_ROWS),
            (JOINT, UNEVEN_TRACES),
            (OUTLIERS, block_diag(7 / 8 * FEASIBLE, np.eye(2) / 8)),
        ],
        ids=["rows may fall", "a joint trace may change sides", "outliers' rows may rise"],
    )
    def test_a_looser_program_allows_more(self, shape, X):
        assert points_to(X, beaten_by(X, shape))

    def test_the_objective_must_rise_by_more_than_rounding(self):
        D = step_to(FEASIBLE, AT_MOST)
        assert improves(with_objective(AT_MOST, np.eye(4) + 1e-6 * D), Direction(D))
        for C in (-D, np.eye(4), np.eye(4) + 1e-14 * D):
            assert not improves(with_objective(AT_MOST, C), Direction(D))

    def test_single_precision_cannot_hide_a_trace(self):
        """With C = I, every feasible matrix is optimal."""
        honest = pairs(0, -1 / 2, 1 / 8) + np.diag([1 / 16, 0, -1 / 16, 0])
        forged = changed(honest, {(1, 1): 2**-30}).astype(np.float32)
        assert improves(with_objective(AT_MOST, honest), Direction(honest))
        assert not improves(with_objective(AT_MOST, np.eye(4)), Direction(forged))

    @pytest.mark.parametrize(
        "forge",
        [lambda D: D / 3, lambda D: D * LARGEST_TOTAL, lambda D: block_diag(D, 0)],
        ids=["off the grid", "too large for exact sums", "a spare row and column"],
    )
    def test_a_true_direction_in_a_form_that_cannot_be_checked_is_refused(self, forge):
        partition, D = beaten_by(FEASIBLE, EQUAL), step_to(FEASIBLE, EQUAL)
        assert improves(partition, Direction(D))
        assert not improves(partition, Direction(forge(D)))


def plain_refutation(partition, X):
    """With no multipliers and almost no S, the bound is <C, X0> + radius * ||C||."""
    n, sides = partition.program.n, len(partition.program.sides)
    zeros = Multipliers(np.zeros(n), np.zeros(sides), np.zeros((n, n)))
    return Refutation(zeros, 1e-6 * np.eye(n), X)


def tight_refutation(partition, multipliers, X):
    """With S almost their slack, the bound is the multipliers' value whatever the radius."""
    S = multipliers.slack(partition.program)
    return Refutation(multipliers, (S + S.T) / 2 + 1e-6 * np.eye(len(S)), X)


def with_multipliers(proof, **changes):
    return replace(proof, multipliers=replace(proof.multipliers, **changes))


# The program, a change that spoils its dual bound, and a feasible matrix that then beats it.
FALSE_BOUNDS = {
    "negative lambda": (AT_MOST, {"rows": {0: -100}}, SHORT_ROWS),
    "negative eta, Xe <= e": (AT_MOST, {"eta": {(1, 2): -100}}, FEASIBLE),
    "negative eta, Xe = e": (EQUAL, {"eta": {(1, 2): -100}}, FEASIBLE),
    "unequal mu, joint trace": (JOINT, {"traces": [100, -100]}, UNEVEN_TRACES),
    "indefinite S": (AT_MOST, {"slack": -100}, FEASIBLE),
}


class TestRefutes:
    @pytest.fixture
    def beaten(self):
        """A partition that is far from optimal, and an honest proof of that."""
        partition = beaten_by(FEASIBLE, EQUAL)
        honest = plain_refutation(partition, FEASIBLE)
        assert refutes(partition, NEAR, honest)
        return partition, honest

    @pytest.mark.parametrize(
        ("shape", "change", "X"), FALSE_BOUNDS.values(), ids=list(FALSE_BOUNDS)
    )
    def test_each_condition_of_the_dual_is_checked(self, shape, change, X):
        partition, forged = instance(shape, **change)
        assert refutes(partition, NEAR, plain_refutation(partition, X))
        assert not refutes(partition, EVERYWHERE, tight_refutation(partition, forged, X))

    @pytest.mark.parametrize(
        ("shape", "change"),
        [(EQUAL, {"rows": np.full(4, -0.01)}), (PER_SIDE, {"traces": np.array([0.01, 0])})],
        ids=["negative lambda, Xe = e", "unequal mu, per side"],
    )
    def test_a_stricter_program_frees_its_multipliers(self, shape, change):
        partition = beaten_by(X := feasible_for(shape), shape)
        assert refutes(partition, NEAR, with_multipliers(plain_refutation(partition, X), **change))

    @each_infeasible
    def test_the_matrix_that_beats_the_bound_must_be_feasible(self, shape, X, reward):
        beaten = beaten_by(feasible_for(shape), shape)
        optimal, certificate = instance(shape, **reward)
        assert certifies(optimal, certificate)
        assert refutes(beaten, NEAR, plain_refutation(beaten, feasible_for(shape)))
        assert not refutes(optimal, NEAR, tight_refutation(optimal, certificate, X))

    def test_the_matrix_must_beat_the_bound(self, beaten):
        partition, honest = beaten
        assert not refutes(partition, EVERYWHERE, honest)

    def test_S_is_symmetric(self, beaten):
        """The factorisation reads only the upper triangle, so the lower could sink the bound."""
        _, honest = beaten
        optimal, certificate = instance(EQUAL)
        S = honest.S.copy()
        S[1, 0] = -100
        assert certifies(optimal, certificate)
        assert not refutes(optimal, NEAR, replace(honest, S=S))

    def test_eta_is_symmetric(self, beaten):
        """This claim is true. The bound holds for any eta >= 0, so no false one gets this far."""
        partition, honest = beaten
        assert not refutes(partition, NEAR, with_multipliers(honest, eta=np.eye(4, k=2) / 100))

    def test_a_spare_lambda_cannot_lower_the_bound(self, beaten):
        partition, honest = beaten
        forged = with_multipliers(honest, rows=np.array([0, 0, 0, 0, -100.0]))
        assert not refutes(partition, EVERYWHERE, forged)

    @pytest.mark.parametrize("name", ["traces", "eta"])
    def test_a_multiplier_that_would_broadcast_is_refused(self, beaten, name):
        partition, honest = beaten
        assert not refutes(partition, NEAR, with_multipliers(honest, **{name: np.zeros((1, 1))}))

    @pytest.mark.parametrize(("S_order", "X_order"), [(1, 4), (4, 5), (5, 5)])
    def test_a_matrix_of_another_order_is_refused(self, beaten, S_order, X_order):
        partition, honest = beaten
        S, X = 1e-6 * np.eye(S_order), block_diag(honest.X, 1)[:X_order, :X_order]
        assert not refutes(partition, NEAR, replace(honest, S=S, X=X))
