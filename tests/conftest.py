import gc
import shutil
from contextlib import ExitStack

import pytest
from threadpoolctl import threadpool_limits

from helpers import PLUGIN, SMALL, sweep
from processes import Cluster


@pytest.fixture(scope="session", autouse=True)
def _one_thread():
    with threadpool_limits(1):
        yield


def pytest_collection_finish():
    gc.freeze()  # or every full collection goes through all the libraries that the tests import


@pytest.fixture(autouse=True)
def _drawn_in_one_process(monkeypatch):
    """Starting workers takes longer than a test's few figures."""
    monkeypatch.setattr("sdpclust.figures.pages.cpu_count", lambda: 1)


@pytest.fixture
def cluster(tmp_path):
    """A Dask scheduler on loopback, with no workers yet."""
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "small.yaml"
    path.write_text(SMALL)
    return path


@pytest.fixture
def easy(tmp_path, monkeypatch):
    """In the working folder: 8 trials, in which W's second eigenvector shows the clusters."""
    monkeypatch.chdir(tmp_path)
    text = "problem: clique\ndistribution: bernoulli\nN: 30\nk: 2\nalpha: 0.95\ntrials: 4\n"
    (tmp_path / "easy.yaml").write_text(f"{text}p: [0.05, 0.1]  # the user's own remark\n")
    return tmp_path / "easy.yaml"


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "plugin.py"
    path.write_text(PLUGIN)
    return path


@pytest.fixture(scope="session")
def uninterrupted(tmp_path_factory):
    """The small sweep, run once on one worker. Tests must not change it."""
    folder = tmp_path_factory.mktemp("uninterrupted")
    (folder / "small.yaml").write_text(SMALL)
    sweep(folder / "small.yaml", folder)
    return folder / "small"


@pytest.fixture
def finished(uninterrupted, config):
    """A copy of it, beside its config."""
    return shutil.copytree(uninterrupted, config.with_suffix(""))
