"""Reading the labels that a method finds, or that a model plants."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized
from dataclasses import dataclass
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from sdpclust.plugins.returns import Array, Unusable, as_array, is_a, node_places, refuse_shuffled


@dataclass(frozen=True)
class Labels:
    """With `marks_noise`, -1 is a node in no cluster, and never the name of one.

    With `are_apart`, a biclique's rows and its columns were numbered without regard to each other.
    """

    values: Array
    marks_noise: bool = False
    are_apart: bool = False

    def as_scored(self, planted: Array) -> Array:
        """With no outliers to match, each node that was called noise is in a cluster of its own."""
        values = self.values
        if not self.marks_noise or planted.min() < 0:
            return values
        return np.where(values == -1, values.max() + 2 + np.arange(len(values)), values)


def read_labels(answer: Any, sides: Sequence[int]) -> Labels:
    """`sides` has the number of nodes or, for bicliques, of rows and of columns."""
    count = sum(sides)
    if type(answer) is np.ndarray and answer.dtype.kind in "biu" and answer.shape == (count,):
        return Labels(answer.astype(np.int64))
    remedy = (
        f"Return {count} whole numbers or names, one for each node (for bicliques, rows first), "
        "or a list of sets of nodes."
    )
    if isinstance(answer, Mapping):
        answer = _by_key(answer, count)
    elif is_a(answer, "pandas", "Series"):
        answer = answer.iloc[_series_order(answer.index, sides)]
    elif isinstance(answer, Iterable) and not _is_array(answer) and not isinstance(answer, str):
        parts = list(islice(answer, 2 * count) if isinstance(answer, Iterator) else answer)
        if _is_a_pair(parts, sides):
            both = [read_labels(part, [n]).values for part, n in zip(parts, sides, strict=True)]
            return Labels(np.concatenate(both), are_apart=True)
        if all(map(_is_collection, parts)):
            return Labels(_from_clusters(parts, count, remedy), marks_noise=True)
        if isinstance(answer, Set):
            raise Unusable("returned one set. Return a list with a set of nodes for each cluster.")
        answer = parts
    labels = as_array(_numbered(answer), remedy)
    if labels.shape != (count,):
        raise Unusable(f"returned shape {labels.shape}. {remedy}")
    if labels.dtype.kind == "f" and np.any(labels % 1):
        raise Unusable(f"returned other values than labels. {remedy}")
    return Labels(labels.astype(np.int64))


def _numbered(labels: Any) -> Any:
    """Labels that are all text, as numbers. Digits keep their value, so that "-1" is noise."""
    is_flat = _is_collection(labels) and getattr(labels, "ndim", 1) == 1
    if not (is_flat and len(labels) and all(isinstance(x, str | bytes) for x in labels)):
        return labels
    distinct, places = np.unique(np.array(list(labels), dtype=str), return_inverse=True)
    if all(re.fullmatch("0|-?[1-9][0-9]{0,17}", name) for name in distinct):
        return distinct.astype(np.int64)[places]
    return np.where(distinct[places] == "-1", -1, places)


def _is_a_pair(parts: list[Any], sides: Sequence[int]) -> bool:
    """Whether they label the rows and the columns. Two clusters would hold each node once."""
    are_lists = all(
        _is_collection(p) and isinstance(p, Sized) and not isinstance(p, Set) for p in parts
    )
    if not (are_lists and len(sides) == 2 and list(map(len, parts)) == list(sides)):
        return False
    values = [x for part in parts for x in (part.values() if isinstance(part, Mapping) else part)]
    return not any(map(_is_collection, values)) and node_places(values, len(values)) is None


def as_planted(answer: Any, sides: Sequence[int]) -> Array:
    """A model's own labels, numbered from 0 in their order. -1 stays, and is an outlier."""
    if (read := read_labels(answer, sides)).are_apart:
        raise Unusable("returned the rows' labels and the columns' apart. Join them, rows first.")
    labels = read.values
    names = np.unique(labels[labels != -1])
    if not len(names):
        raise Unusable("returned no label but -1, which is an outlier's. Draw a cluster.")
    if names.tolist() == [1] and labels.min() == -1:
        raise Unusable(
            "returned the labels -1 and 1, which may be two clusters or one among outliers. "
            "Return 0 and 1 for the first, or 0 and -1 for the second."
        )
    if len(sides) > 1 and not all(np.isin(names, s).all() for s in np.split(labels, sides[:1])):
        raise Unusable("returned a bicluster with no rows or no columns. Give each some of both.")
    return np.where(labels == -1, -1, np.searchsorted(names, labels))


def _by_key(answer: Mapping[Any, Any], count: int) -> list[Any]:
    if any(map(_is_collection, answer.values())):
        raise Unusable(
            "returned a dict of collections. Map each node to one label or, if those are the "
            "clusters, return its .values()."
        )
    if (order := node_places(answer, count)) is None:
        raise Unusable(
            f"returned a dict whose keys are not the nodes 0 to {count - 1}. Give each of those a "
            "label, with -1 for an outlier."
        )
    labels = list(answer.values())
    return [labels[place] for place in order]


def _series_order(index: Any, sides: Sequence[int]) -> Any:
    """A biclique's columns may be numbered on from its rows, or afresh."""
    count, M = sum(sides), sides[0]
    if (order := node_places(index, count)) is not None:
        return order
    rows, columns = node_places(index[:M], M), node_places(index[M:], count - M)
    if rows is not None and columns is not None:
        return np.concatenate([rows, M + columns])
    for part in (index, index[:M], index[M:]):
        refuse_shuffled(part)
    return slice(None)


def _from_clusters(clusters: list[Any], count: int, remedy: str) -> Array:
    """Labels from clusters, numbered by their first nodes since a set of sets has no order."""
    labels = np.full(count, -1, dtype=np.int64)
    members = [list(cluster) for cluster in clusters]
    for node in (node for nodes in members for node in nodes):
        if isinstance(node, bool) or not isinstance(node, Integral) or not 0 <= int(node) < count:
            raise Unusable(
                f"returned a part that holds {node!r:.40}, which is not a node from 0 to "
                f"{count - 1}. {remedy}"
            )
    for label, nodes in enumerate(sorted(filter(None, members), key=min)):
        for node in nodes:
            if labels[node] >= 0:
                raise Unusable(f"returned parts that hold node {node} twice. {remedy}")
            labels[node] = label
    return labels


def _is_array(answer: Any) -> bool:
    return hasattr(answer, "shape") or hasattr(answer, "__array__")


def _is_collection(part: Any) -> bool:
    return isinstance(part, Iterable) and not isinstance(part, str) and getattr(part, "ndim", 1) > 0


def paired(rows: Array, columns: Array, W: Any) -> Array:
    """Labels that were numbered apart, as one array. The heaviest blocks of W pair them."""
    names = [np.unique(side[side != -1]) for side in (rows, columns)]
    left, right = (side[:, None] == own for side, own in zip((rows, columns), names, strict=True))
    means = (left / left.sum(axis=0)).T @ W @ (right / right.sum(axis=0))
    unused = max(rows.max(), 0) + 1 + np.searchsorted(names[1], columns)
    renamed = np.where(columns == -1, -1, unused)
    for row, column in zip(*linear_sum_assignment(means, maximize=True), strict=True):
        renamed[right[:, column]] = names[0][row]
    return np.concatenate([rows, renamed])
