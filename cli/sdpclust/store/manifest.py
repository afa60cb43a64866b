"""sweep.json: a folder's format and experiment, what its rows mean, and each run's provenance."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from sdpclust.config.experiment import Experiment
from sdpclust.config.formulas import parse_equation
from sdpclust.instances.forms import Form
from sdpclust.solvers.metrics import Metric
from sdpclust.solvers.spec import SolverSpec, is_misread
from sdpclust.solvers.table import Criterion
from sdpclust.store import upgrade
from sdpclust.store.fingerprints import Fingerprints, is_users, of_kinds
from sdpclust.store.source_code import Code
from sdpclust.support.errors import InputError
from sdpclust.support.files import decode, keep_as_saved, read_bytes, write_atomically
from sdpclust.support.messages import Warn

FORMAT_VERSION = 5
MANIFEST, CONFIG, TRIALS = "sweep.json", "config.yaml", "trials.csv"
FAILURES, ERROR_LOG = "failures.csv", "errors.log"
_DAMAGE = ValueError, TypeError, ArithmeticError, LookupError, AttributeError, StopIteration


@dataclass
class Manifest:
    """`experiment` plans every row in the folder. Each of the `runs` has the config it was given.

    Attributes:
        metrics: What the user's metrics declare, so that they can be drawn with no plugin.
        doubts: What a reader of its figures must be told, by subject.
        recorded: The columns that its results brought, beyond the usual ones and the metrics.
        is_made_up: The folder has none, and this is what its trials.csv shows.
    """

    experiment: Experiment
    runs: list[dict[str, Any]] = field(default_factory=list)
    fingerprints: Fingerprints = field(default_factory=dict)
    code: Code = field(default_factory=Code)
    metrics: dict[str, Metric] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    recorded: tuple[str, ...] = ()
    is_made_up: bool = False

    @property
    def spec(self) -> SolverSpec:
        return self.experiment.spec

    @property
    def has_users_solver(self) -> bool:
        return is_users("method", self.spec.name, self.fingerprints)

    @property
    def streams(self) -> Fingerprints:
        """The fingerprints that decide its instances."""
        return of_kinds(self.fingerprints, "distribution", "stream", "model", "instance")

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Manifest:
        said = data["meaning"]
        meaning = {
            "criterion": Criterion[str(said["criterion"]).upper()],
            "keys": tuple(said["keys"]),
            "sees_labels": bool(said["sees_labels"]),
            "planted": str(said.get("planted", "")),
            "defaults": tuple(dict(said.get("defaults", {})).items()),
            "borrows_k": bool(said.get("borrows_k")),
            "forms": tuple(Form[name.upper()] for name in said.get("forms", ())),
            "floats": tuple(said.get("floats", ())),
        }
        experiment = Experiment.from_dict(data["config"], dict(data.get("arguments", {})), meaning)
        for grid in experiment.grids:
            next(grid.cells())
        for _, equation in experiment.curves:
            parse_equation(equation)
        return cls(
            replace(experiment, order=tuple(map(str, data.get("order", ())))),
            [dict(run) for run in data["runs"]],
            {str(key): str(text) for key, text in dict(data["fingerprints"]).items()},
            Code.from_dict(data.get("code", {})),
            {name: Metric.declared(name, x) for name, x in data.get("metrics", {}).items()},
            {subject: str(text) for subject, text in data.get("doubts", {}).items()},
            tuple(map(str, data.get("recorded", ()))),
        )

    def to_dict(self) -> dict[str, Any]:
        experiment, spec = self.experiment, self.spec
        meaning = {"criterion": spec.criterion.name.lower(), "keys": spec.keys}
        rare = {
            "defaults": dict(spec.defaults),
            "borrows_k": spec.borrows_k,
            "planted": spec.planted,
            "forms": [form.name.lower() for form in spec.forms],
            "floats": spec.floats,
        }
        optional = {
            "order": experiment.order,
            "code": self.code != Code() and vars(self.code),
            "meaning": {**meaning, "sees_labels": spec.sees_labels, **_given(rare)},
            "arguments": experiment.arguments,
            "metrics": {name: metric.declaration for name, metric in self.metrics.items()},
            "recorded": self.recorded,
            "doubts": _given(self.doubts),
        }
        data = {
            "format_version": FORMAT_VERSION,
            "config": experiment.to_dict(),
            **_given(optional),
        }
        return data | {"fingerprints": self.fingerprints, "runs": self.runs}


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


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
        is_old = data["format_version"] < FORMAT_VERSION
        return Manifest.from_dict(upgrade.manifest(data, folder) if is_old else data)
    except InputError:
        raise
    except _DAMAGE as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{path}{place}: this file is damaged ({error!r}). Restore it from a copy, or run the "
            f"same config with another --name and copy that folder's {MANIFEST} here."
        ) from None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_atomically(folder / MANIFEST, f"{json.dumps(manifest.to_dict(), indent=1)}\n".encode())


class _Dumper(yaml.SafeDumper):
    """YAML leaves text such as 1e3 bare, which a config's reader would take for a number."""


_Dumper.add_representer(
    str,
    lambda dumper, text: dumper.represent_scalar(
        dumper.DEFAULT_SCALAR_TAG, text, "'" if is_misread(text) else None
    ),
)


def config_text(experiment: Experiment) -> str:
    layout: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "width": 96}
    return str(yaml.dump(experiment.to_dict(), Dumper=_Dumper, allow_unicode=True, **layout))


def write_config(
    folder: Path, experiment: Experiment, earlier: Experiment | None, tell: Warn
) -> None:
    """config.yaml, which `sdpclust sweep` can run. A user's comments stay while it holds."""
    path, text = folder / CONFIG, config_text(experiment)
    found = decode(read_bytes(path)) if path.exists() else ""
    with suppress(yaml.YAMLError):
        if found == text or yaml.safe_load(found) == yaml.safe_load(text):
            return
    if found and not (earlier and found == config_text(earlier)):
        keep_as_saved(path, tell)
    write_atomically(path, text.encode())
