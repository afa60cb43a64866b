"""Workers and shards give the same ids and verdicts."""

import pytest

from helpers import COMMAND, run, sweep, verdicts
from processes import finish, started


def test_two_workers(config, tmp_path, uninterrupted):
    with started([*COMMAND, "sweep", config, "--out", tmp_path, "--jobs", 2]) as process:
        finish(process, 0)
    assert verdicts(tmp_path / "small") == verdicts(uninterrupted)


def test_shards_merge_into_the_whole(config, tmp_path, uninterrupted):
    shards = [tmp_path / "shards" / str(index) for index in (1, 2, 3)]
    for shard in shards:
        sweep(config, shard, "--shard", f"{shard.name}/3")
    assert sum(len(verdicts(shard / "small")) for shard in shards) == 24
    assert "partial" in run("merge", *shards[:2], "--out", tmp_path / "small").stderr
    again = len(verdicts(tmp_path / "small"))
    report = run("merge", tmp_path / "shards", "--out", tmp_path / "small").stdout
    assert f"{again} duplicates dropped" in report
    assert verdicts(tmp_path / "small") == verdicts(uninterrupted)
    assert "nothing to run" in sweep(config, tmp_path).stderr


def test_merge_refuses_incompatible_sweeps(config, tmp_path, uninterrupted):
    sweep(config, tmp_path, "--set", "seed=5", "--trials", 1)
    result = run("merge", uninterrupted, tmp_path / "small", "--out", tmp_path / "both", status=2)
    assert "seed is 5, not 0" in result.stderr
    assert not (tmp_path / "both").exists()


@pytest.mark.parametrize("shard", ["0/3", "4/3", "1", "a/b"])
def test_shards_count_from_one(config, tmp_path, shard):
    assert "I/N" in sweep(config, tmp_path, "--shard", shard, status=2).stderr
