"""Projection onto Omega = {Y PSD, trace Y fixed}, exactly or by tracking a subspace."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, eigh, get_lapack_funcs

from sdpclust.sdp.program import Array, Program

# The tracked subspace holds the rank of the projection, times HEADROOM, plus SPARE * n.
HEADROOM = 1.1
SPARE = 0.09
# The rank swings with the penalty, so a high one is forgotten only at this rate an iteration.
MEMORY = 0.97
# Above this share of n a full eigendecomposition is the cheaper way.
LARGEST_SHARE = 0.75


def simplex_shift(values: Array, total: float) -> float:
    """The shift t with sum(max(values - t, 0)) = total > 0."""
    descending = np.sort(values.astype(float))[::-1]
    shifts = (np.cumsum(descending) - total) / np.arange(1, len(values) + 1)
    return float(shifts.max())


def project_spectral(A: Array, trace: float) -> tuple[Array, float]:
    """Return F, with FF' the projection of A onto Omega, and the eigenvalue shift."""
    values, vectors = eigh(A, driver="evd", check_finite=False)
    return _factor(values, vectors, trace)


def leading_pairs(A: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest eigenvalues, in rising order, and their eigenvectors."""
    # LAPACK's search for a subset can fail or return too few pairs where eigenvalues are tied.
    with suppress(LinAlgError):
        values, vectors = eigh(A, subset_by_index=[len(A) - count, len(A) - 1], check_finite=False)
        if len(values) == count:
            return values, vectors
    values, vectors = eigh(A, driver="evd", check_finite=False)
    return values[-count:], vectors[:, -count:]


def low_count(program: Program) -> int:
    """How many low eigenvectors to track. A biclique's C has one for each high one."""
    return 2 + (len(program.sides) - 1) * min(program.k, 10)


def _factor(values: Array, vectors: Array, trace: float) -> tuple[Array, float]:
    shift = simplex_shift(values, trace)
    weights = values.astype(float) - shift
    kept = slice(np.count_nonzero(weights <= 0), None)  # since the values rise
    return vectors[:, kept] * np.sqrt(weights[kept]).astype(vectors.dtype), shift


@dataclass(frozen=True)
class Spectrum:
    """Some eigenpairs of a matrix that was projected.

    Attributes:
        values: (m,) in rising order and less the projection's shift, with all the positive ones.
        vectors: (n, m), orthonormal.
        total: The sum of all n shifted eigenvalues.
    """

    values: Array
    vectors: Array
    total: float


class SubspaceTracker:
    """Projects a slowly changing matrix onto Omega, several times faster than `eigh` can.

    Only the leading eigenvectors matter, and they move little between ADMM iterations. Each
    call improves the last call's by shifted power steps and a Rayleigh-Ritz solve. The
    result always lies in Omega, but it is the nearest point only when `was_exact` is set, so
    callers confirm what they conclude from it.
    """

    def __init__(
        self,
        trace: float,
        low_count: int,
        largest_share: float = LARGEST_SHARE,
        power_steps: int = 1,
    ) -> None:
        """Also track the `low_count` lowest eigenvectors.

        A few eigenvalues lie far below the rest. Left in the unwanted part of the spectrum, they
        would make the power step too timid for the others. More `power_steps` follow a faster
        change. A subspace above `largest_share` of the order is not tracked.
        """
        self.trace = trace
        self.was_exact = False
        self.spectrum: Spectrum | None = None
        self._low_count, self._largest_share = low_count, largest_share
        # Those of a Chebyshev polynomial, on -1 to 1.
        self._roots = np.sin(np.pi / 2 * np.arange(1 - power_steps, power_steps, 2) / power_steps)
        self._basis: Array | None = None
        self._rank = 0.0
        self._rng = np.random.default_rng(0)

    def project(self, A: Array, *, exact: bool = False) -> tuple[Array, float]:
        """Like `project_spectral`. It leaves the eigenpairs that it used in `spectrum`."""
        self.spectrum = None  # to free its memory first
        values, vectors = self.eigenpairs(A, exact=exact)
        F, shift = _factor(values, vectors, self.trace)
        self.keep(vectors, F.shape[1])
        self.spectrum = Spectrum(values - shift, vectors, float(A.trace()) - len(A) * shift)
        return F, shift

    def eigenpairs(self, A: Array, *, exact: bool = False) -> tuple[Array, Array]:
        """The tracked ones, or all, in ascending order. Call `keep` next."""
        pairs = None
        if not exact and self._basis is not None:
            pairs = self._refine(A, self._basis.astype(A.dtype, copy=False))
        self.was_exact = pairs is None
        return pairs or eigh(A, driver="evd", check_finite=False)

    def keep(self, vectors: Array, rank: int) -> None:
        """Track enough of these vectors to find the leading `rank` next time."""
        self._rank = max(rank, MEMORY * self._rank)
        self._basis = self._resize(vectors)

    def _refine(self, A: Array, V: Array) -> tuple[Array, Array] | None:
        """Ritz pairs after the power steps, or None if the basis has become dependent."""
        low = self._low_count
        AV = A @ V
        floor, edge = (float(V[:, j] @ AV[:, j]) for j in (low - 1, low))
        # Shifts that are spread over the unwanted eigenvalues damp them all at once.
        for step, root in enumerate(self._roots):
            if step:
                V, AV = AV, A @ AV
            shifts = np.full(V.shape[1], (edge + floor + root * (edge - floor)) / 2, dtype=V.dtype)
            shifts[:low] = edge
            AV -= shifts * V
            lengths = np.sqrt(np.einsum("ij,ij->j", AV, AV))
            if lengths.min() < 1e-6:
                return None
            AV /= lengths
        values, rotation, failed = get_lapack_funcs("sygvd", (A,))(AV.T @ (A @ AV), AV.T @ AV)
        # Large coefficients mean cancellation, and Ritz vectors that are not orthogonal.
        return None if failed or np.abs(rotation).max() > 30 else (values, AV @ rotation)

    def _resize(self, vectors: Array) -> Array | None:
        n, low = len(vectors), self._low_count
        held = vectors.shape[1] - low
        wanted = int(HEADROOM * self._rank + SPARE * n) + 3
        if wanted + low > self._largest_share * n:
            return None
        if wanted <= held + 2:
            return np.hstack([vectors[:, :low], vectors[:, -min(wanted, held) :]])
        fresh = self._rng.standard_normal((n, wanted - held)).astype(vectors.dtype)
        fresh -= vectors @ (vectors.T @ fresh)
        return np.hstack([vectors, fresh / np.linalg.norm(fresh, axis=0)])
