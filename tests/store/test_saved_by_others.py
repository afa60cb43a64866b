"""What another program saved as trials.csv is kept, whether or not a sweep is running."""

import inspect

import pandas as pd
import pytest

from helpers import sweep, verdicts, with_method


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


MEDDLING = """
import pandas as pd
from pathlib import Path
HERE, CALLS = Path(__file__).parent, []
def meddle():
    path = HERE / "small" / "trials.csv"
    if os.environ.get("MEDDLE") and not CALLS.append(1) and len(CALLS) == {call}:
        {action}
        (HERE / "saved").write_bytes(path.read_bytes())
"""


@pytest.fixture
def meddled(config, plugin, monkeypatch):
    """Sweep with a method that does this to `path` in one call. Returns a way to sweep again."""

    def stopped(call, action, *more, before=False):
        above = MEDDLING.format(call=call, action=action) + inspect.getsource(
            as_a_spreadsheet_would
        )
        flags = with_method(plugin, "meddle()\nreturn tree(W, k)", above)
        if before:
            sweep(config, config.parent, *flags)
        with monkeypatch.context() as patch:
            patch.setenv("MEDDLE", "1")
            said = " ".join(sweep(config, config.parent, *flags, *more, status=1).stderr.split())
        assert "trials.csv was changed by another program during the sweep" in said
        saved = config.with_name("saved").read_bytes()
        assert (config.with_suffix("") / "trials.csv").read_bytes() == saved
        return saved, lambda: sweep(config, config.parent, *flags, *more).stderr

    return stopped


@pytest.mark.parametrize("rows", [12, 5], ids=["longer", "shorter, as opened earlier"])
def test_a_save_in_place_stops_the_sweep_and_loses_nothing(config, uninterrupted, meddled, rows):
    saved, resume = meddled(13, f"path.write_bytes(as_a_spreadsheet_would(path, {rows}))")
    assert f"{rows} of 24 trials already done" in resume()
    folder = config.with_suffix("")
    assert verdicts(folder).keys() == verdicts(uninterrupted).keys()
    assert pd.read_csv(folder / "trials.csv")["note"].count() == rows
    assert list(copies(folder).values()) == [saved]


def test_a_save_in_place_is_not_overwritten_by_filling_in_a_metric(config, meddled):
    action = "path.write_bytes(as_a_spreadsheet_would(path))"
    _, resume = meddled(19, action, "--set=metrics=nmi", before=True)
    resume()
    table = pd.read_csv(config.with_suffix("") / "trials.csv")
    assert table["nmi"].count() == table["note"].count() == 24


@pytest.mark.parametrize(
    ("call", "action"),
    [
        # Only the inode shows this. An earlier one would show in the size, a row later.
        (24, "(new := HERE / 'new').write_bytes(path.read_bytes()); new.replace(path)"),
        (13, "path.write_bytes(path.read_bytes().replace(b',', b';'))"),
    ],
    ids=["replaced before the last row", "saved in place at the same size"],
)
def test_a_quiet_change_is_noticed(config, uninterrupted, meddled, call, action):
    _, resume = meddled(call, action)
    assert f"{call - 1} of 24 trials already done" in resume()
    assert verdicts(config.with_suffix("")).keys() == verdicts(uninterrupted).keys()
