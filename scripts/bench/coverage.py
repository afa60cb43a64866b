"""How often each kind of interval holds the truth, on made-up rows and on resampled real ones."""

import argparse
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.optimize import isotonic_regression
from scipy.stats import gamma, laplace, logistic, norm, t
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

import sdpclust
from scripts.common import show
from sdpclust.analysis.crossing import find_crossing
from sdpclust.analysis.intervals import difference_interval, mean_interval, paired_interval
from sdpclust.analysis.scaling import measured_exponents
from sdpclust.solvers.metrics import METRICS
from sdpclust.solvers.scoring import score

CELLS = np.linspace(0, 0.75, 16)
SCALES = (0.01, 0.025, 0.06)
TRIALS = (10, 50, 200)


def weakest_of(n):
    """The chance that all of n normal margins are positive."""
    return lambda z: np.exp(n * norm.logcdf(z + norm.ppf(0.5 ** (1 / n))))


# Each rises through 1/2 at 0.
CURVES = {
    "logistic": logistic.cdf,
    "normal": norm.cdf,
    "Gumbel": lambda z: 2 ** -np.exp(np.minimum(-z, 50)),
    "Gumbel, mirrored": lambda z: 1 - 2 ** -np.exp(np.minimum(z, 50)),
    "weakest of 10": weakest_of(10),
    "weakest of 200": weakest_of(200),
}
# The interval's own family was chosen on those above, and not on these.
OTHER_CURVES = {
    "Student's t, 5": t(5).cdf,
    "Laplace": laplace.cdf,
    "gamma, 4": lambda z: gamma.cdf(2 * z + gamma.median(4), 4),
}


def levelling_off(curve, ceiling):
    """The curve times its ceiling, and moved so that it still passes 1/2 at 0."""
    z = np.linspace(-10, 30, 40001)
    middle = np.interp(0.5, ceiling * curve(z), z)
    return lambda z: ceiling * curve(z + middle)


LEVELLING = {
    f"{name}, up to {ceiling}": levelling_off((CURVES | OTHER_CURVES)[name], ceiling)
    for name in ("logistic", "weakest of 200", "gamma, 4")
    for ceiling in (0.7, 0.78, 0.92)
}


def boundary_coverage(curve, scale, trials, rows, seed=0, lost=0.0):
    """With `lost`, that share of the misses ends unknown."""
    rng, covered = np.random.default_rng(seed), 0
    for truth in rng.uniform(0.25, 0.5, rows):
        hits = rng.binomial(trials, curve((truth - CELLS) / scale))
        unknown = rng.binomial(trials - hits, lost)
        found = find_crossing(CELLS, hits, trials - unknown, rising=False, unknown=unknown)
        covered += found.low <= truth <= found.high
    return covered / rows


def exponent_coverage(curve, width, trials, rows, seed=0):
    """For two sizes four times apart. Their cells are 4% apart, and `width` is relative too."""
    rng, N, covered = np.random.default_rng(seed), np.array([200, 800]), 0
    for exponent in rng.uniform(0.3, 0.5, rows):
        ends = []
        for truth in 3 * N**exponent:
            sizes = truth * (rng.uniform(0.98, 1.02) + 0.04 * np.arange(-6, 7))
            hits = rng.binomial(trials, curve((sizes / truth - 1) / width))
            found = find_crossing(sizes, hits, np.full(len(sizes), trials), rising=True)
            ends.append([found.estimate, found.low, found.high])
        _, [slope], [margin] = measured_exponents(N, *np.transpose(ends))
        covered += abs(slope - exponent) <= margin
    return covered / rows


def kmeans_rate(separation, trials=400):
    """That of scikit-learn's default, which has one random start and so levels off."""
    keys = {"model": "mixture", "N": 100, "k": 10}
    variables = {"separation": separation, "dimension": 20}
    drawn = (sdpclust.sample(**keys, variables=variables, trial=n) for n in range(trials))
    with threadpool_limits(1):
        return np.mean(
            [
                score(each.labels, KMeans(10, random_state=n).fit_predict(each.points))[0]
                for n, each in enumerate(drawn)
            ]
        )


def real_coverage(rates, step, trials, rows, seed=0):
    """Rows with cells `step` apart, from a curve that was measured on a finer grid."""
    rng, covered = np.random.default_rng(seed), 0
    fine, curve = rates.index.to_numpy(), isotonic_regression(rates.to_numpy()).x
    truth = np.interp(0.5, curve + 1e-9 * fine, fine)
    for start in rng.uniform(fine[0], fine[0] + step, rows):
        x = np.arange(start, fine[-1], step)
        hits = rng.binomial(trials, np.interp(x, fine, curve))
        found = find_crossing(x, hits, np.full(len(x), trials), rising=True)
        covered += found.low <= truth <= found.high
    return covered / rows


def power_iterations(p, instances=1000, steps=30):
    """Whether each instance is recovered after each number of steps of a power iteration."""
    found = np.zeros((instances, steps), bool)
    for n in range(instances):
        instance = sdpclust.sample(N=60, k=2, alpha=0.8, p=p, trial=n)
        W, vector = instance.W - instance.W.mean(), np.random.default_rng(n).normal(size=60)
        for step in range(steps):
            vector = W @ vector / np.linalg.norm(vector)
            found[n, step] = len(set((vector > 0) ^ (instance.labels > 0))) == 1
    return found


def setting_coverage(pool, step, trials, rows, seed=0):
    """Each row resamples whole instances, which all its cells then share."""
    rng, covered = np.random.default_rng(seed), 0
    steps = np.arange(1.0, pool.shape[1] + 1)
    truth = np.interp(0.5, isotonic_regression(pool.mean(axis=0)).x + 1e-9 * steps, steps)
    for _ in range(rows):
        hits = pool[rng.integers(len(pool), size=trials), ::step].sum(axis=0)
        counts = np.full(len(hits), trials)
        found = find_crossing(steps[::step], hits, counts, rising=True, paired=True)
        covered += found.low <= truth <= found.high
    return covered / rows


def real_scores():
    """The values of each cell of some real sweeps, by their metric and solver."""
    config = {"problem": "clique", "distribution": "bernoulli", "N": 40, "k": 2, "alpha": 0.7}
    config |= {"p": [0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6], "metrics": ["accuracy", "nmi"]}
    with TemporaryDirectory() as out:
        return sdpclust.run_sweep(config, out, solver=["oracle", "spectral"], trials=500)


def mean_coverage(values, interval, trials, rows, seed=0):
    samples = np.random.default_rng(seed).choice(values, (rows, trials))
    _, low, high = np.transpose([interval(sample) for sample in samples])
    return np.mean((low - 1e-12 <= np.mean(values)) & (np.mean(values) <= high + 1e-12))


def wins_less_losses(gaps):
    return np.divide(paired_interval(sum(gaps > 0), sum(gaps < 0), len(gaps)), len(gaps))


def mean_table(rows):
    """The least coverage over the cells, for each metric and for two solvers' difference in it."""
    found = []
    for _, cell in real_scores().groupby("p"):
        cases = []
        for name in ("accuracy", "nmi", "ari", "recovered"):
            both = cell.pivot(index="id", columns="solver", values=name)
            gaps = both["oracle"] - both["spectral"]
            if name == "recovered":
                cases.append((name, "difference", gaps, wins_less_losses))
                continue
            own = partial(mean_interval, bounds=METRICS[name].bounds)
            cases += [(name, solver, both[solver], own) for solver in both]
            cases += [
                (name, "difference", gaps, partial(difference_interval, metric=METRICS[name]))
            ]
        found += [
            (name, whose, trials, mean_coverage(values, interval, trials, rows))
            for name, whose, values, interval in cases
            for trials in TRIALS
        ]
    cases = pd.DataFrame(found, columns=["metric", "of", "trials", "coverage"])
    return cases.pivot_table("coverage", ["metric", "of"], "trials", aggfunc="min")


def table(coverage, curves, scales, rows):
    cases = [(name, scale, trials) for name in curves for scale in scales for trials in TRIALS]
    found = Parallel(-1)(
        delayed(coverage)(curves[name], scale, trials, rows, seed)
        for seed, (name, scale, trials) in enumerate(cases, start=1000)
    )
    index = pd.MultiIndex.from_tuples(cases, names=["curve", "scale", "trials"])
    return pd.Series(found, index)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=300, help="made-up rows for each case")
    rows = parser.parse_args().rows
    some_lost = partial(boundary_coverage, lost=0.3)
    separations = np.arange(5, 14.1, 0.5)
    rates = pd.Series(Parallel(-1)(map(delayed(kmeans_rate), separations)), separations)
    powers = {f"p = {p}": power_iterations(p) for p in (0.2, 0.3, 0.37)}
    for title, *arguments in [
        ("The boundary", boundary_coverage, CURVES, SCALES, rows),
        ("The boundary, other curves", boundary_coverage, OTHER_CURVES, SCALES, rows),
        ("The boundary, levelling off", boundary_coverage, LEVELLING, [0.06], rows),
        ("The boundary of KMeans, by its step", real_coverage, {"KMeans": rates}, [0.5, 1], rows),
        ("The boundary along a setting, by its step", setting_coverage, powers, [1, 3], rows),
        ("The boundary, 30% of misses unknown", some_lost, CURVES, [0.06], rows // 5),
        ("The local exponent", exponent_coverage, CURVES, [0.05], rows // 3),
    ]:
        found = table(*arguments)
        summary = f"mean {found.mean():.3f}, least {found.min():.3f}"
        show(f"{title}, by trials per cell: {summary}", found.unstack())
    show("A mean: the least over seven real cells, by trials per cell", mean_table(rows))


if __name__ == "__main__":
    main()
