"""Whether two sweeps' rows came from the same code, and telling them apart where they did not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sdpclust.store import fingerprints, upgrade
from sdpclust.store.fingerprints import Fingerprints, unchecked, users_functions
from sdpclust.store.folder import Sweep
from sdpclust.store.source_code import read_copy
from sdpclust.support.files import short_hash


def conflict(first: Sweep, second: Sweep, *kinds: str) -> str | None:
    """Why they are not known to share their code, in these kinds of fingerprint or else in all."""
    ours, theirs = (_recorded(sweep, kinds) for sweep in (first, second))
    if cause := fingerprints.mismatch(ours, theirs):
        return cause
    shared = set(users_functions(ours)) & set(users_functions(theirs))
    for owner in sorted(shared & {*unchecked(ours), *unchecked(theirs)}):
        verdicts = upgrade.compare_copies(owner, copy_in(first), copy_in(second))
        if cause := edit_in(owner, verdicts):
            return cause
        if not verdicts and (owner in unchecked(ours)) != (owner in unchecked(theirs)):
            older = first if owner in unchecked(ours) else second
            return (
                f"an earlier release wrote {older.folder}, so its `{owner.split()[1]}` is not "
                "known to be the same until that folder has been swept once with its plugin"
            )
    return None


def copy_in(sweep: Sweep) -> dict[str, bytes]:
    return read_copy(sweep.folder, sweep.manifest.code)


def edit_in(owner: str, verdicts: Mapping[str, bool]) -> str | None:
    edited = (name for name, is_same in verdicts.items() if not is_same)
    return next((fingerprints.changed(owner, name) for name in edited), None)


def _recorded(sweep: Sweep, kinds: Sequence[str]) -> Fingerprints:
    prints = sweep.manifest.fingerprints if sweep.results else {}
    return fingerprints.of_kinds(prints, *kinds) if kinds else prints


def told_apart(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """The sweeps, with a `version` on each whose method is among them in several."""
    versions: dict[str, list[list[Sweep]]] = {}
    for sweep in sweeps:
        groups = versions.setdefault(sweep.spec.name, [])
        is_users = f"method {sweep.spec.name}" in _recorded(sweep, ())
        kinds = ("method", "file") if is_users else ("method",)
        alike = (
            g for g in groups if not any(conflict(sweep, other, *kinds) for other in (g[0], g[-1]))
        )
        if group := next(alike, None):
            group.append(sweep)
        else:
            groups.append([sweep])
    names = {
        sweep.folder: _name(group[0])
        for groups in versions.values()
        for group in (groups if len(groups) > 1 else ())
        for sweep in group
    }
    return [replace(s, version=names[s.folder]) if s.folder in names else s for s in sweeps]


def _name(sweep: Sweep) -> str:
    """With a letter first, so that no spreadsheet takes it for a number."""
    prints = _recorded(sweep, ("method", "file"))
    copy = copy_in(sweep) if unchecked(prints) else {}
    return f"v{short_hash(str([sorted(prints.items()), copy]))[:5]}"
