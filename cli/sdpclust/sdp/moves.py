"""Improving labels by moving nodes between clusters: local search and simulated annealing.

One search is too small a job for NumPy, whose calls would cost more than their arithmetic. So many
run side by side, one in each row of a (searches, n) array of labels, and each makes many moves at
a step. These are heuristics.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sdpclust.sdp.program import Array, Program

# Gains are compared in steps of this size, so that rounding noise breaks no tie.
RESOLUTION = 1e-10
# A step makes this share of the moves that would each pay alone, the best first. If together they
# do not pay, it is taken back and the share is cut.
FIRST_SHARE, CUT = 0.5, 0.5
# Searches side by side share the overhead, until their table of gains outgrows the cache.
MOST_SEARCHES, TABLE_ENTRIES = 64, 250_000
# Temperatures, as shares of what a typical node would lose by moving. Each search has its own
# factor on them, within SPREAD of 1, and at each step redraws the share REDRAWN of the nodes.
HOTTEST, COLDEST, SPREAD, REDRAWN = 0.27, 0.08, 0.3, 0.5


def batch_size(program: Program) -> int:
    """How many searches to run at once."""
    return int(np.clip(TABLE_ENTRIES // (program.n * (program.k + 1)), 1, MOST_SEARCHES))


def climb(program: Program, starts: Array, resolution: float = RESOLUTION) -> tuple[Array, Array]:
    """A local optimum from each row of `starts`, and its objective. No cluster empties."""
    k = program.k
    labels = starts % (k + 1)  # outliers become cluster k, which is worth nothing
    links = _Links(program, labels.copy())
    values, targets, gains = _best_moves(links, resolution)
    live, shares = np.arange(len(labels)), np.full(len(labels), FIRST_SHARE)
    for _ in range(20 * program.n):  # capped, lest rounding noise lead the moves in a circle
        counts = np.ceil(shares[live] * (gains[live] > 0).sum(axis=1)).astype(int)
        if not counts.all():
            links.keep(counts > 0)
            live, counts = live[counts > 0], counts[counts > 0]
        if not live.size:
            break
        links.move_to(np.where(_largest(gains[live], counts), targets[live], labels[live]))
        new_values, new_targets, new_gains = _best_moves(links, resolution)
        pays = new_values > values[live] + resolution / 4
        kept = live[pays]
        labels[kept], values[kept] = links.labels[pays], new_values[pays]
        targets[kept], gains[kept] = new_targets[pays], new_gains[pays]
        # A lone move fails only by rounding error, and that ends its search.
        shares[live[~pays]] *= CUT * (counts[~pays] > 1)
    return np.where(labels == k, -1, labels), values


def anneal(
    program: Program, starts: Array, rng: np.random.Generator, progress: Iterable[float]
) -> Array:
    """Melt each row of `starts`, a local optimum, and cool it as `progress` goes from 0 to 1.

    At each step some nodes draw their clusters afresh, with chances in proportion to
    exp(gain / temperature). A cluster may end up empty.
    """
    k, n = program.k, program.n
    links = _Links(program, starts % (k + 1), np.float32)  # which the heat makes accurate enough
    _, leaving, joining = _changes(links)
    losses = np.abs(leaving + joining.max(axis=1))
    typical = np.median(np.append(losses[np.isfinite(losses)], 0))
    unit = typical * rng.uniform(1 - SPREAD, 1 + SPREAD, (len(starts), 1, 1))
    for share in progress:
        temperature = unit * (HOTTEST + share * (COLDEST - HOTTEST))
        nodes = rng.permutation(n)[: 1 + int(REDRAWN * n)]
        gains = joining[:, :, nodes] + leaving[:, None, nodes]
        np.put_along_axis(gains, links.labels[:, None, nodes], 0, axis=1)
        gains -= temperature * np.log(rng.standard_exponential(gains.shape))
        drawn = links.labels.copy()
        drawn[:, nodes] = gains.argmax(axis=1)
        links.move_to(drawn)
        _, leaving, joining = _changes(links)
    return np.where(links.labels == k, -1, links.labels)


def _largest(gains: Array, counts: Array) -> Array:
    """Mask of that many of the largest gains in each row. The earlier node wins a tie."""
    least = np.sort(gains, axis=1)[np.arange(len(gains)), -counts, None]
    above, tied = gains > least, gains == least
    if np.count_nonzero(tied) > len(gains):
        tied &= tied.cumsum(axis=1) <= (counts - above.sum(axis=1))[:, None]
    return np.asarray(above | tied)


class _Links:
    """Each search's labels, and what they make of C.

    Attributes:
        table: (searches, clusters, n) a node's weight to a cluster, plus half its weight to itself.
    """

    def __init__(self, program: Program, labels: Array, dtype: type = np.float64) -> None:
        self.program, self.labels = program, labels
        self._C: Array = program.C.astype(dtype, copy=False)
        self.clusters = program.k + (not program.assign_all)
        member = labels[:, None] == np.arange(self.clusters)[:, None]
        self.table = (member.reshape(-1, program.n) @ self._C).reshape(member.shape)
        self.table += program.C.diagonal() / 2

    def keep(self, searches: Array) -> None:
        self.labels, self.table = self.labels[searches], self.table[searches]

    def move_to(self, labels: Array) -> None:
        """Take on these labels. Only the clusters that change cost any work."""
        searches, nodes = np.divmod(np.flatnonzero(labels != self.labels), self.program.n)
        ends = searches * self.clusters + [self.labels[searches, nodes], labels[searches, nodes]]
        changed = np.flatnonzero(np.bincount(ends.ravel()))
        change = np.zeros((len(changed), self.program.n), self._C.dtype)
        change[np.searchsorted(changed, ends), nodes] = [[-1], [1]]
        self.table.reshape(-1, self.program.n)[changed] += change @ self._C
        self.labels = labels


def _best_moves(links: _Links, resolution: float) -> tuple[Array, Array, Array]:
    """Each search's objective; and each node's best new cluster, with its gain in resolutions."""
    values, leaving, joining = _changes(links)
    best = joining.max(axis=1)
    gains, targets = np.rint((best + leaving) / resolution - 0.5), links.labels.copy()
    searches, nodes = np.divmod(np.flatnonzero(gains > 0), links.program.n)
    is_best = joining[searches, :, nodes] >= best[searches, nodes, None] - resolution / 4
    targets[searches, nodes] = is_best.argmax(axis=1)
    return values, targets, gains


def _changes(links: _Links) -> tuple[Array, Array, Array]:
    """Each search's objective, and its changes as a node leaves its cluster and joins another.

    Their shapes are (searches,), (searches, n) and (searches, clusters, n). Whatever is not allowed
    is minus infinity: an empty cluster, emptying one, and joining one's own.
    """
    program, table = links.program, links.table
    count, clusters, n = table.shape
    is_real = np.arange(clusters) < program.k
    homes = links.labels + clusters * np.arange(count)[:, None]  # in a flat (searches, clusters)
    own = homes * n + np.arange(n)

    def by_cluster(homes: Array, terms: Array | None = None) -> Array:
        return np.bincount(homes.ravel(), terms, count * clusters).reshape(count, clusters)

    def weights(sizes: Array) -> Array:
        """What a unit of each cluster's total is worth, at these sizes of its sides."""
        return np.asarray(is_real / np.maximum(sizes, 1).prod(axis=0) ** (1 / len(sizes)))

    loops = program.C.diagonal()
    inside = table.take(own) - loops / 2
    totals = by_cluster(homes, inside.ravel())
    sizes = np.array([by_cluster(homes[:, side]) for side in program.sides])
    densities = totals * weights(sizes)
    values = np.where(sizes[:, :, is_real].min(axis=(0, 2)) > 0, densities.sum(axis=1), -np.inf)

    leaving, joining = totals.take(homes) - 2 * inside + loops, np.empty_like(table)
    for index, side in enumerate(program.sides):
        one = np.eye(len(sizes))[index, :, None, None]
        loss = np.where((sizes[index] == 1) & is_real, np.inf, densities)
        leaving[:, side] *= weights(sizes - one).take(homes[:, side])
        leaving[:, side] -= loss.take(homes[:, side])
        grown = weights(sizes + one)
        terms = np.array([2 * grown, totals * grown - densities], table.dtype)[..., None]
        np.multiply(table[:, :, side], terms[0], out=joining[:, :, side])
        joining[:, :, side] += terms[1]
    joining.put(own, -np.inf)
    return values, leaving, joining
