"""Memory limits, locks and syncing, on imitations of other people's machines."""

import errno
import fcntl
import os
import stat

import pytest

from helpers import read_config, sweep, verdicts
from processes import wait_until
from sdpclust.store import writer as storing
from sdpclust.store.folder import read_sweep
from sdpclust.support import memory


@pytest.mark.parametrize(
    ("groups", "limit"),
    [
        ("0::/system.slice/job_7/step_0", "system.slice/job_7/memory.max"),
        ("5:cpu:/other\n4:memory:/slurm/job_7/step_0", "memory/slurm/job_7/memory.limit_in_bytes"),
        ("4:hugetlb,memory:/job:7", "hugetlb,memory/job:7/memory.limit_in_bytes"),
        ("0::/user.slice/run-1.scope", "user.slice/memory.high"),
        ("0::/docker/the/hosts/name", "memory.max"),
    ],
)
def test_a_limit_on_our_group_or_above_it_counts(tmp_path, monkeypatch, groups, limit):
    files = {"self": groups, limit: "1000000\n", "other/memory.max": "5"}
    for name, text in (files | {"system.slice/job_7/step_0/memory.max": "max\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "self")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.bytes_available() == 1_000_000


@pytest.mark.parametrize(
    ("folder", "limit", "usage", "prefix"),
    [
        ("", "memory.max", "memory.current", ""),
        ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    ],
)
def test_memory_in_use_counts_but_cache_does_not(
    tmp_path, monkeypatch, folder, limit, usage, prefix
):
    stat = f"{prefix}active_file 20\n{prefix}inactive_file 100\nshmem 300\n"
    (tmp_path / folder).mkdir(exist_ok=True)
    for name, text in {limit: "1000\n", usage: "950\n", "memory.stat": stat}.items():
        (tmp_path / folder / name).write_text(text)
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.bytes_available() == 170


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_dead_jobs_marker_is_explained(config, tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    sweep(config, tmp_path, "--trials", 1)
    sweep(config, tmp_path, "--trials", 2)
    marker = tmp_path / "small" / ".lock"
    marker.write_text("4242\nanother-host\n")
    message = sweep(config, tmp_path, status=2).stderr
    assert all(words in message for words in (str(marker), "no flock", "delete the file"))
    marker.unlink()
    sweep(config, tmp_path)
    assert len(verdicts(tmp_path / "small")) == 24


def test_a_lone_row_and_the_folders_reach_the_disk(config, tmp_path, uninterrupted, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    monkeypatch.setattr(storing, "SYNC_SECONDS", 0.01)
    folder = tmp_path / "new" / "small"

    def is_synced():
        now = (folder / "trials.csv").stat()
        return any(os.path.samestat(then, now) and then.st_size == now.st_size for then in synced)

    with storing.open_writer(folder, read_config(config), print) as store:
        store.open_for_appending()
        folders = {status.st_ino for status in synced if stat.S_ISDIR(status.st_mode)}
        assert folders == {path.stat().st_ino for path in (tmp_path, folder.parent, folder)}
        for row in list(read_sweep(uninterrupted).rows.values())[:2]:
            store.append([row])
            wait_until(is_synced)
