"""Random data, written by the usual libraries, must never be misread.

A file comes back the same. Where its layout leaves room for doubt, it may instead draw a refusal,
whose own advice must bring it back. Set ROUND_TRIPS to try more seeds.
"""

import csv
import os
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from sdpclust.support.errors import InputError

SEEDS = range(int(os.environ.get("ROUND_TRIPS", 4)))
LAYOUTS = [{}, {"sep": "\t"}, {"sep": " "}, {"sep": ";", "decimal": ","}]
WORDS = ["ana", "Bo", "cy", "Zoë", "e5", "fig", "gus", "hal", "ivy", "jo", "kit", "lu", "mo", "ned"]


def draw(rng, shape):
    """Measurements, rounded measurements, counts or bits."""
    return [
        rng.normal(size=shape) * 10.0 ** rng.integers(-6, 7),
        rng.normal(size=shape).round(1) * 4,
        rng.integers(0, 12, shape),
        rng.integers(0, 2, shape),
    ][rng.integers(4)]


def to_csv(frame, name="a.csv", **options):
    return name, partial(frame.to_csv, **options)


def as_r_writes(frame):
    def write(path):
        named = frame.rename(index=str, columns=str)
        named.to_csv(path, sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC)

    return "r.txt", write


def with_headings_and_names(frame, rng):
    for options in LAYOUTS:
        yield to_csv(frame, **options)
    yield to_csv(frame, quoting=csv.QUOTE_ALL)
    yield to_csv(frame, f"a.csv.{rng.choice(['gz', 'bz2', 'xz', 'zip'])}")
    yield as_r_writes(frame)
    yield "a.xlsx", frame.to_excel


def with_less(frame):
    for header, index in [(True, False), (False, True), (False, False)]:
        for options in LAYOUTS:
            yield to_csv(frame, header=header, index=index, **options)


def array_writers(A, rng):
    yield "a.txt", partial(np.savetxt, X=A)
    yield "a.txt.gz", partial(np.savetxt, X=A, delimiter=",", header="made by NumPy")
    yield "a.npy", partial(np.save, arr=np.asfortranarray(A))
    yield "a.npz", partial(np.savez_compressed, data=A)
    layout = rng.choice(["csr", "csc", "coo", "dia", "bsr"])
    yield "a.npz", partial(sparse.save_npz, matrix=sparse.coo_array(A).asformat(layout))
    for matrix in (A, sparse.csc_matrix(A.astype(float))):
        yield "a.mtx", partial(mmwrite, a=matrix)
        yield "a.mat", partial(savemat, mdict={"A": matrix}, do_compression=rng.random() < 0.5)
        yield "a.mat", partial(savemat, mdict={"A": matrix}, format="4")


@pytest.fixture
def check(tmp_path, load, remedies):
    def comes_back(path, flags, is_same, bicluster, tries):
        try:
            reading = load(path, flags, bicluster=bicluster)
            return is_same(reading)
        except InputError as error:
            said = str(error)
        return tries and any(
            comes_back(path, f"{flags} {remedy}", is_same, bicluster, tries - 1)
            for remedy in remedies(said)
        )

    def check(writers, *, flags, is_same, bicluster=False, may_ask=False):
        tries = 3 if may_ask else 0
        for name, write in writers:
            write(str(path := tmp_path / name))
            assert comes_back(path, flags, is_same, bicluster, tries), path.read_bytes()[:300]

    return check


def has_values(A):
    def is_same(reading):
        values = reading.table.values
        return values.shape == A.shape and np.allclose(values, A, rtol=1e-14, atol=0)

    return is_same


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["points", "similarity", "matrix"])
def test_matrices(check, kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    A = draw(rng, (rng.integers(4, 14), rng.integers(2, 7)))
    if kind == "similarity":
        A = draw(rng, (len(A), len(A)))
        A = np.triu(A) + np.triu(A, 1).T
    flags = "" if kind == "matrix" else f"--input {kind}"
    check = partial(check, flags=flags, is_same=has_values(A), bicluster=kind == "matrix")
    rows, columns = A.shape
    named = pd.DataFrame(A, WORDS[:rows], WORDS[:columns])
    sampled = pd.DataFrame(A, rng.permutation(99)[:rows], WORDS[:columns])
    shaped = partial(np.savetxt, X=A, fmt="%.17g", header=f"{rows} {columns}", comments="")

    may_be_edges = kind == "matrix" and columns < 4 and A.dtype.kind == "i"
    check(array_writers(A, rng), may_ask=may_be_edges)
    check(with_headings_and_names(named, rng))
    check(with_less(named), may_ask=True)
    check(with_headings_and_names(sampled, rng), may_ask=True)
    check(with_headings_and_names(pd.DataFrame(A), rng), may_ask=True)
    check([*with_less(pd.DataFrame(A)), ("a.txt", shaped)], may_ask=True)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("flags", ["", "--input edges"])
def test_graphs(check, flags, seed):
    rng = np.random.default_rng([seed, len(flags)])
    order = int(rng.integers(5, 14))
    graph = nx.gnm_random_graph(order, int(rng.integers(order, 2 * order)), seed=seed)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    if seed % 3:
        weights = np.abs(draw(rng, len(graph.edges))) + 1
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    if seed % 2:
        graph = nx.relabel_nodes(graph, dict(enumerate(WORDS)))
    nodes = {str(node): node for node in graph}

    def is_same(reading):
        names = reading.table.row_names or []
        return sorted(names) == sorted(nodes) and has_values(
            nx.to_numpy_array(graph, [nodes[name] for name in names])
        )(reading)

    check = partial(check, flags=flags, is_same=is_same)
    frame = nx.to_pandas_edgelist(graph)
    unnamed = frame.set_axis(["V1", "V2", "V3"][: frame.shape[1]], axis=1)

    check([("g.txt", partial(nx.write_edgelist, graph))])
    check([("g.gz", partial(nx.write_edgelist, graph, delimiter=rng.choice([",", "\t"])))])
    check(with_headings_and_names(frame, rng))
    check([("g.txt", partial(nx.write_edgelist, graph, data=["weight"]))], may_ask=True)
    check([("g.txt", partial(nx.write_weighted_edgelist, graph, delimiter=","))], may_ask=True)
    check([*with_less(frame), *with_headings_and_names(unnamed, rng)], may_ask=True)
