"""Kill a sweep at random moments while it has work left, and check that no row is lost or repeated.

Each victim is resuming the sweep, rewriting a file that a spreadsheet saved, merging a shard in, or
setting the rows aside for --redo. It is forked from this process, so that the kills fall in its
work and not in Python's start-up.
"""

import argparse
import csv
import io
import os
import shutil
import signal
import sys
import time
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from typer.testing import CliRunner

from scripts.common import show
from sdpclust.commands import app
from sdpclust.store.folder import read_sweep
from sdpclust.store.moving import SET_ASIDE

CONFIG = """
problem: clique
distribution: gaussian
solver: exact
N: 20
r_hat: 10
alpha: 0.9
p: [0.1, 0.2, 0.7, 0.8]
trials: 100
"""
TRIALS, SHARDS = 400, 4
# Workers take seconds to start, so their share is small.
SHARES = {"resume": 0.3, "rewrite": 0.25, "merge": 0.25, "redo": 0.15, "two workers": 0.05}


def start(*words):
    """Run a command in a process group of its own, and return its id."""
    sys.stdout.flush()
    if pid := os.fork():
        os.setpgid(pid, pid)
        return pid
    status = 1
    try:
        os.setpgid(0, 0)
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        status = app([str(word) for word in words], standalone_mode=False) or 0
    finally:
        os._exit(status)


def wait(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def end(pid, activity):
    with suppress(ProcessLookupError):
        os.killpg(pid, signal.SIGKILL)
    status = wait(pid)
    assert status in (0, -signal.SIGKILL), f"{activity} failed with status {status}"
    return status


def timed(*words):
    begun = time.perf_counter()
    assert wait(start(*words)) == 0, f"failed: {words}"
    return time.perf_counter() - begun


def rows_of(path):
    """The file's complete rows by id, read without the product."""
    text = path.read_text("utf-8-sig") if path.exists() else ""
    separator = ";" if text.startswith("id;") else ","
    rows = list(csv.reader(text.split("\n")[1:-1], delimiter=separator))
    assert len(rows) == len({row[0] for row in rows}), "a row is repeated"
    return {row[0]: row for row in rows}


def save_as_a_spreadsheet(path):
    text = io.StringIO()
    header = path.read_text("utf-8-sig").split("\n")[0].replace(";", ",").split(",")
    csv.writer(text, delimiter=";").writerows([header, *rows_of(path).values()])
    path.write_text(text.getvalue(), "utf-8-sig", newline="")


def verdicts(folder):
    return {name: (row.recovered, row.evidence) for name, row in read_sweep(folder).rows.items()}


class Bench:
    """A sweep to kill, some shards of it to merge in, and an undisturbed run of it."""

    def __init__(self, root, seed):
        self.root, self.rng = root, np.random.default_rng(seed)
        self.config, self.folder = root / "victim.yaml", root / "victim"
        self.file = self.folder / "trials.csv"
        self.config.write_text(CONFIG)
        # In this process, so that every victim has its imports ready.
        for part in range(1, SHARDS + 1):
            shard = "--shard", f"{part}/40", "--out", root / f"shard{part}"
            CliRunner().invoke(app, list(map(str, ["sweep", self.config, "-j1", *shard])))
        timed("sweep", self.config, "-j1", "--out", root / "whole")
        self.expected = verdicts(root / "whole" / "victim")
        # Long enough to read the folder, rewrite it and add some rows.
        self.window = 1.5 * timed("merge", root / "whole", "--out", root / "copy")

    def kill(self, activity):
        """Return whether the kill found the sweep at work, and whether it cut a write short."""
        if activity == "rewrite" and rows_of(self.file):
            save_as_a_spreadsheet(self.file)
        if activity == "redo":
            return self.kill_redo()
        before, drafts = rows_of(self.file), len(list(self.folder.glob(".*.tmp")))
        if activity == "merge":
            shard = self.root / f"shard{self.rng.integers(SHARDS) + 1}"
            pid = start("merge", shard, "--out", self.folder)
        else:
            jobs = 2 if activity == "two workers" else 1
            pid = start("sweep", self.config, "--jobs", jobs, "--out", self.root)
            deadline = time.monotonic() + 60
            while jobs == 2 and len(rows_of(self.file)) == len(before):
                assert time.monotonic() < deadline, "the workers never started"
                time.sleep(0.02)
        time.sleep(self.rng.uniform(0, self.window))
        seen = rows_of(self.file)
        status, after = end(pid, activity), rows_of(self.file)
        assert all(after.get(name) == row for name, row in [*before.items(), *seen.items()]), (
            f"a row was lost or changed by a kill during: {activity}"
        )
        return status != 0 and len(after) < TRIALS, len(list(self.folder.glob(".*.tmp"))) > drafts

    def kill_redo(self):
        """The rows must all be where they were, or all in one new sweep among those set aside."""
        aside = self.folder / SET_ASIDE
        before, drafts = rows_of(self.file), set(aside.glob(".*.tmp"))
        kept = {place: rows_of(place / "trials.csv") for place in aside.glob("[0-9]*")}
        pid = start("sweep", self.config, "-j1", "--out", self.root, "--redo", "exact")
        time.sleep(self.rng.uniform(0, self.window))
        status, new = end(pid, "redo"), set(aside.glob("[0-9]*")) - kept.keys()
        (place,) = new or [self.folder]
        assert before.items() <= rows_of(place / "trials.csv").items(), "--redo lost a row"
        assert not before or before.keys() <= verdicts(place).keys(), "they no longer open"
        assert kept == {place: rows_of(place / "trials.csv") for place in kept}
        is_half_cleared = bool(new) and not (self.folder / "config.yaml").exists()
        if new and before:  # or the sweep would never get far
            timed("merge", place, "--out", self.folder)
        return status != 0, bool(set(aside.glob(".*.tmp")) - drafts) or is_half_cleared

    def finish(self):
        """Let the sweep end, check it against the undisturbed one, and clear it away."""
        before = rows_of(self.file)
        timed("sweep", self.config, "-j1", "--out", self.root)
        assert before.items() <= rows_of(self.file).items(), "a row was lost in the last resume"
        assert verdicts(self.folder) == self.expected, "the finished sweep differs"
        shutil.rmtree(self.folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    counts, kills, sweeps = defaultdict(Counter), 0, 1
    with TemporaryDirectory() as root:
        bench = Bench(Path(root), options.seed)
        while kills < options.kills:
            activity = str(bench.rng.choice(list(SHARES), p=list(SHARES.values())))
            at_work, mid_write = bench.kill(activity)
            counts[activity].update({"kills": int(at_work), "inside a write": int(mid_write)})
            kills += at_work
            if len(rows_of(bench.file)) > 0.9 * TRIALS:
                bench.finish()
                sweeps += 1
        bench.finish()
    show("Kills, by what the victim was doing", counts)
    print(f"\nNo row lost or repeated in {kills:,} kills of {sweeps} sweeps.")


if __name__ == "__main__":
    main()
