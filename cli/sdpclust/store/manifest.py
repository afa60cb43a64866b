"""sweep.json: a folder's format and config, what its rows mean, and each run's provenance."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from sdpclust.config.formulas import parse_equation
from sdpclust.config.resolved import Config
from sdpclust.config.values import is_misread
from sdpclust.config.variants import Variant
from sdpclust.solvers.metrics import Metric
from sdpclust.solvers.settings import Meaning
from sdpclust.solvers.table import Criterion
from sdpclust.store import upgrade
from sdpclust.store.fingerprints import Fingerprints
from sdpclust.store.source_code import Code
from sdpclust.support.errors import InputError
from sdpclust.support.files import decode, keep_as_saved, read_bytes, write_atomically

FORMAT_VERSION = 5
MANIFEST, CONFIG, TRIALS = "sweep.json", "config.yaml", "trials.csv"


@dataclass
class Manifest:
    """`config` plans every row in the folder. Each of the `runs` has the one it was given.

    Attributes:
        metrics: What the user's metrics declare, so that they can be drawn with no plugin.
        doubts: What a reader of its figures must be told, by subject.
    """

    config: Config
    runs: list[dict[str, Any]] = field(default_factory=list)
    fingerprints: Fingerprints = field(default_factory=dict)
    code: Code = field(default_factory=Code)
    metrics: dict[str, Metric] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)


def read_manifest(folder: Path) -> Manifest | None:
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        data = json.loads(decode(read_bytes(path)))
        if data["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: format version {data['format_version']} is newer than this sdpclust "
                f"reads ({FORMAT_VERSION}). Upgrade sdpclust."
            )
        if data["format_version"] < FORMAT_VERSION:
            data = upgrade.manifest(data, folder)
        config = Config.from_dict(data["config"], dict(data.get("arguments", {})), _meaning(data))
        config = replace(config, order=tuple(map(str, data.get("order", ()))))
        for grid in config.grids:
            next(grid.cells())
        for _, equation in config.curves:
            parse_equation(equation)
        recorded = {str(key): str(text) for key, text in dict(data["fingerprints"]).items()}
        runs, code = [dict(run) for run in data["runs"]], Code.from_dict(data.get("code", {}))
        metrics = {name: Metric.declared(name, x) for name, x in data.get("metrics", {}).items()}
        doubts = {subject: str(text) for subject, text in data.get("doubts", {}).items()}
        return Manifest(config, runs, recorded, code, metrics, doubts)
    except InputError:
        raise
    except (
        ValueError,
        TypeError,
        ArithmeticError,
        LookupError,
        AttributeError,
        StopIteration,
    ) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{path}{place}: this file is damaged ({error!r}). Restore it from a copy, or run the "
            f"same config with another --name and copy that folder's {MANIFEST} here."
        ) from None


def _meaning(data: dict[str, Any]) -> Meaning:
    name, said = Variant.of(data["config"]["solver"]).name, data["meaning"]
    criterion = Criterion[str(said["criterion"]).upper()]
    keys, planted = tuple(said["keys"]), str(said.get("planted", ""))
    defaults = tuple(dict(said.get("defaults", {})).items())
    borrows_k = bool(said.get("borrows_k"))
    return Meaning(name, criterion, keys, bool(said["sees_labels"]), planted, defaults, borrows_k)


class _Dumper(yaml.SafeDumper):
    """YAML leaves text such as 1e3 bare, which a config's reader would take for a number."""


_Dumper.add_representer(
    str,
    lambda dumper, text: dumper.represent_scalar(
        dumper.DEFAULT_SCALAR_TAG, text, "'" if is_misread(text) else None
    ),
)


def config_text(config: Config) -> str:
    layout: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "width": 96}
    return str(yaml.dump(config.to_dict(), Dumper=_Dumper, allow_unicode=True, **layout))


def write_manifest(folder: Path, manifest: Manifest) -> None:
    data = {"format_version": FORMAT_VERSION, "config": manifest.config.to_dict()}
    data |= {"order": manifest.config.order} if manifest.config.order else {}
    data |= {"code": vars(manifest.code)} if manifest.code != Code() else {}
    meaning = manifest.config.settings.meaning
    said: dict[str, Any] = {"criterion": meaning.criterion.name.lower(), "keys": meaning.keys}
    said |= {"sees_labels": meaning.sees_labels}
    said |= {"defaults": dict(meaning.defaults)} if meaning.defaults else {}
    said |= {"borrows_k": True} if meaning.borrows_k else {}
    data["meaning"] = said | ({"planted": meaning.planted} if meaning.planted else {})
    data |= {"arguments": taken} if (taken := manifest.config.arguments) else {}
    metrics = {name: metric.declaration for name, metric in manifest.metrics.items()}
    doubts = {subject: text for subject, text in manifest.doubts.items() if text}
    data |= {key: value for key, value in (("metrics", metrics), ("doubts", doubts)) if value}
    text = json.dumps(
        data | {"fingerprints": manifest.fingerprints, "runs": manifest.runs}, indent=1
    )
    write_atomically(folder / MANIFEST, f"{text}\n".encode())


def write_config(
    folder: Path, config: Config, earlier: Config | None, tell: Callable[[str], None]
) -> None:
    """config.yaml, which `sdpclust sweep` can run. A user's comments stay while it holds."""
    path, text = folder / CONFIG, config_text(config)
    found = decode(read_bytes(path)) if path.exists() else ""
    with suppress(yaml.YAMLError):
        if found == text or yaml.safe_load(found) == yaml.safe_load(text):
            return
    if found and not (earlier and found == config_text(earlier)):
        keep_as_saved(path, tell)
    write_atomically(path, text.encode())
