"""What another program saved as trials.csv is kept, whether or not a sweep is running."""

import pandas as pd
import pytest

from helpers import sweep, verdicts
from sdpclust.store.writer import Store


def as_a_spreadsheet_would(path, rows=None, separator=";"):
    """The file's first rows with a column of notes, in a form that is not ours."""
    table = pd.read_csv(path, dtype=str)[:rows].assign(note="größer")
    return table.to_csv(index=False, sep=separator, lineterminator="\r\n").encode("utf-8-sig")


def copies(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*as-saved*")}


def test_resuming_keeps_each_saved_version_byte_for_byte(config, finished, uninterrupted):
    path, kept = finished / "trials.csv", {}
    for name, separator in (("trials.as-saved-1.csv", ";"), ("trials.as-saved-2.csv", "\t")):
        kept[name] = as_a_spreadsheet_would(path, 15, separator)
        path.write_bytes(kept[name])
        assert f"kept as {name}" in sweep(config, finished.parent).stderr
        assert copies(finished) == kept
        assert verdicts(finished) == verdicts(uninterrupted)


@pytest.mark.parametrize("cut", [0, 14], ids=["whole", "torn"])
def test_resuming_keeps_no_copy_of_our_own_file(config, finished, cut):
    path = finished / "trials.csv"
    path.write_bytes(path.read_bytes()[: -cut or None])
    sweep(config, finished.parent, "--trials", 5)
    assert not copies(finished)


@pytest.fixture
def save_during(monkeypatch):
    """Have trials.csv saved in place just before the 13th call of a method of `Store`.

    The list that is returned will hold the bytes that were saved.
    """

    def arrange(name, rows=None):
        method, calls, saved = getattr(Store, name), [], []

        def after_a_save(store, row):
            calls.append(row)
            if len(calls) == 13:
                path = store.folder / "trials.csv"
                before = path.stat()
                saved.append(as_a_spreadsheet_would(path, rows))
                path.write_bytes(saved[0])
                assert path.stat().st_ino == before.st_ino
                assert path.stat().st_size != before.st_size
            method(store, row)

        monkeypatch.setattr(Store, name, after_a_save)
        return saved

    return arrange


@pytest.mark.parametrize("rows", [12, 5], ids=["longer", "shorter, as opened earlier"])
def test_a_save_in_place_stops_the_sweep_and_loses_nothing(
    config, uninterrupted, save_during, rows
):
    folder, saved = config.with_suffix(""), save_during("append", rows)
    messages = " ".join(sweep(config, folder.parent, status=1).stderr.split())
    assert "trials.csv was changed by another program during the sweep" in messages
    assert [(folder / "trials.csv").read_bytes()] == saved

    assert f"{rows} of 24 trials already done" in sweep(config, folder.parent).stderr
    assert verdicts(folder) == verdicts(uninterrupted)
    assert pd.read_csv(folder / "trials.csv")["note"].count() == rows
    assert list(copies(folder).values()) == saved


def test_a_save_in_place_is_not_overwritten_by_filling_in_a_metric(config, save_during):
    folder, flags = config.with_suffix(""), ("--solver", "spectral", "--set", "metrics=nmi")
    sweep(config, folder.parent, "--solver", "spectral")
    saved = save_during("amend")
    assert "changed by another program" in sweep(config, folder.parent, *flags, status=1).stderr
    assert [(folder / "trials.csv").read_bytes()] == saved

    sweep(config, folder.parent, *flags)
    table = pd.read_csv(folder / "trials.csv")
    assert table["nmi"].count() == table["note"].count() == 24


def test_a_file_replaced_before_the_last_row_is_noticed(config, uninterrupted, monkeypatch):
    """Only the inode shows this. An earlier replacement would show in the size, one row later."""
    folder, append = config.with_suffix(""), Store.append

    def after_a_replacement(store, row):
        if len(store.rows) == 23:
            (folder / "saved").write_bytes((folder / "trials.csv").read_bytes())
            (folder / "saved").replace(folder / "trials.csv")
        append(store, row)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "append", after_a_replacement)
        assert "changed by another program" in sweep(config, folder.parent, status=1).stderr
    assert "23 of 24 trials already done" in sweep(config, folder.parent).stderr
    assert verdicts(folder) == verdicts(uninterrupted)


def test_a_save_in_place_that_keeps_the_size_is_noticed(config, uninterrupted, monkeypatch):
    folder, append = config.with_suffix(""), Store.append

    def after_a_save(store, row):
        if len(store.rows) == 12:
            path = folder / "trials.csv"
            path.write_bytes(path.read_bytes().replace(b",", b";"))
        append(store, row)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "append", after_a_save)
        assert "changed by another program" in sweep(config, folder.parent, status=1).stderr
    assert "12 of 24 trials already done" in sweep(config, folder.parent).stderr
    assert verdicts(folder) == verdicts(uninterrupted)
