"""What Windows and macOS do differently, imitated on any system. Wine forgives some of it."""

import errno
import os
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from helpers import run, sweep, with_method
from sdpclust.commands import arguments
from sdpclust.store import layout as names
from sdpclust.store.writer import Writer
from sdpclust.support import files, messages


class Elsewhere(SimpleNamespace):
    def __getattr__(self, name):
        return getattr(sys, name)


@pytest.fixture
def system(monkeypatch):
    def become(platform):
        for module in (arguments, names, files, messages):
            monkeypatch.setattr(module, "sys", Elsewhere(platform=platform))

    monkeypatch.setattr(files, "_PAUSE_SECONDS", 0)
    return become


@pytest.mark.parametrize(
    ("word", "written"),
    [
        (PureWindowsPath(r"C:\runs\mine-a=1"), "C:/runs/mine-a=1"),
        ("my results", '"my results"'),
        ("a,b", '"a,b"'),
        ("@home", '"@home"'),
        ("it's & (more)", """"it's & (more)\""""),
        ("", '""'),
        ("cost in $", "'cost in $'"),
        ("it's `x`", "'it''s `x`'"),
    ],
)
def test_words_are_quoted_for_powershell_and_cmd(system, word, written):
    system("win32")
    assert messages.shell_command(word) == f"sdpclust {written}"


@pytest.mark.parametrize("name", ["aux", "Con.v2", "COM1", "why?", "a|b", "end."])
def test_a_reserved_name_is_refused_there_and_warned_of_here(system, config, tmp_path, name):
    flags = "--name", f'"{name}"', "--dry-run"
    assert f"cannot have a folder called `{name}`" in sweep(config, tmp_path, *flags).stderr
    system("win32")
    assert "Choose another `name`" in sweep(config, tmp_path, *flags, status=2).stderr
    assert not sweep(config, tmp_path, "--name=console", "--dry-run").stderr


def test_a_methods_folder_is_checked_too(system, config, plugin, tmp_path):
    with_method(plugin, "return tree(W, k)", "sdpclust.method(lambda W, k: tree(W, k), name='aux')")
    system("win32")
    flags = "--plugin", plugin, "--solver=aux,mine"
    assert "rename the method" in sweep(config, tmp_path, *flags, status=2).stderr


@pytest.mark.parametrize(("platform", "status"), [("linux", 0), ("darwin", 2), ("win32", 2)])
def test_two_names_that_differ_in_case(system, config, tmp_path, platform, status):
    other = tmp_path / "other.yaml"
    other.write_text(f"{config.read_text()}name: Small\n")
    system(platform)
    assert "ignore case" in sweep(config, tmp_path, other, "--dry-run", status=status).stderr
    (tmp_path / "small").mkdir()
    assert "ignore case" in sweep(other, tmp_path, "--dry-run").stderr


def test_only_paths_are_expanded(system, config, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    config.rename(tmp_path / "small[1].yaml")
    words = "sweep", "~/s*[1].yaml", "--out=~/out", "--name", "~x", "--dry-run"
    run(*words, status=2)
    system("win32")
    assert run(*words).stdout.startswith(f"{tmp_path}/out/~x:")


def refusing(monkeypatch, name, times):
    """Let the first attempts to replace a file fail, as they do while a program has it open."""
    replace, refusals = Path.replace, iter(range(times))

    def held(draft, path):
        if Path(path).name == name and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", draft, None, path)
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", held)


def test_a_file_held_for_a_moment_is_written_and_a_longer_hold_is_explained(
    system, finished, monkeypatch
):
    system("win32")
    command = "plot", finished, "--format=png"
    refusing(monkeypatch, "index.html", 3)
    run(*command)
    refusing(monkeypatch, "index.html", 100)
    assert "If index.html is open in another program" in run(*command, status=2).stderr


def test_a_sweep_waits_to_save_a_metric(system, config, plugin, tmp_path, monkeypatch):
    flags = with_method(plugin, "return tree(W, k)")
    sweep(config, tmp_path, *flags)
    system("win32")
    opening = Writer.open_for_appending

    def held_once_open(store):
        opening(store)
        refusing(monkeypatch, "trials.csv", 30)

    monkeypatch.setattr(Writer, "open_for_appending", held_once_open)
    assert "Waiting to write" in sweep(config, tmp_path, *flags, "--set=metrics=nmi").stderr
    assert "nothing to run" in sweep(config, tmp_path, *flags, "--set=metrics=nmi").stderr


def test_a_path_that_is_too_long_is_explained(system, config, tmp_path, monkeypatch):
    def mkdir(path, *_, **__):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))

    system("win32")
    monkeypatch.setattr(Path, "mkdir", mkdir)
    said = sweep(config, tmp_path / ("a" * 200) / ("b" * 60), status=2).stderr
    assert "Choose a shorter --out" in said
