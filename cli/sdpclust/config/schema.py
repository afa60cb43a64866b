"""The keys of a config file. Validation and the JSON Schema both come from here."""

from __future__ import annotations

import json
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model

from sdpclust.config.captions import caption_text
from sdpclust.config.formulas import FUNCTIONS
from sdpclust.config.solvers import SolverSpecs
from sdpclust.config.values import (
    ROW_SUMS,
    TRACES,
    DistributionName,
    Equation,
    Fraction,
    MetricNames,
    ModelName,
    Natural,
    Positive,
    Seconds,
    SizeRules,
    one_of,
    values_type,
)
from sdpclust.instances.cell import DIAGONALS, Problem
from sdpclust.instances.parameters import LOWER_CASE, PARAMETERS, SPELLINGS
from sdpclust.plugins.registry import NAME
from sdpclust.sdp.defaults import RECOVERY_THRESHOLD, TOLERANCE
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.solvers.spec import SHARED_KEYS, RowSums, SolverSpec, Trace
from sdpclust.solvers.table import DEFAULT, SOLVERS

# The headings of trials.csv, failures.csv and the summary that are not keys, and `--y none`.
_COLUMNS = """
id trial recovered rel_error iterations seconds ari evidence variant cause message formulas rate
rate_low rate_high certificate numerical_recovered iteration_limit numerical_not_recovered bound
direction unknown predicted failed none arguments nmi accuracy
"""


def folder_name(name: str) -> str:
    if not name.strip(". ") or re.search(r"[/\\:\x00-\x1f]", name) or len(name.encode()) > 200:
        raise ValueError(
            f"`{name[:60]}` is not a plain folder name. Use a short one without / \\ or :, "
            "and choose the parent folder with --out."
        )
    return name


Name = Annotated[str, AfterValidator(folder_name)]


def _key(description: str, default: Any = None, **more: Any) -> Any:
    return Field(default, description=description, **more)


def variable_name(name: str) -> str:
    """Check a variable's name. It heads a column too, and a spreadsheet may change its case."""
    if not NAME.fullmatch(name) or not name.isidentifier():
        raise ValueError("a variable's name is a letter, and then letters, digits or _. Rename it.")
    # Whether another spelling of a key is free depends on the model.
    if name.lower() in (taken := taken_names()) and name not in (*SPELLINGS, *LOWER_CASE):
        raise ValueError(
            f"`{taken[name.lower()]}` is already a key, a column or a function, in any case. "
            f"Rename the variable, as in `my_{name}`."
        )
    return name


def taken_names() -> dict[str, str]:
    """The keys, columns and functions, by their lower case. Two keys are never columns."""
    words = (*_COLUMNS.split(), *FUNCTIONS, *ConfigKeys.model_fields)
    return {word.lower(): word for word in words if word not in ("captions", "description")}


def _metric_columns(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in (
        name for name in names if name not in ("ari", *OPTIONAL) and name in taken_names()
    ):
        raise ValueError(f"`{name}` is already a key, a column or a function. Rename the metric.")
    return names


def _short(description: str) -> str:
    if len(description) > _LONGEST_DESCRIPTION:
        raise ValueError(f"a description may have {_LONGEST_DESCRIPTION:,} characters. Shorten it.")
    return description


def _few_captions(captions: Any) -> Any:
    if isinstance(captions, dict) and len(captions) > _MOST_CAPTIONS:
        raise ValueError(
            f"there are {len(captions):,}; the limit is {_MOST_CAPTIONS:,}. Keep those that a "
            "figure uses. A variant with none takes its solver's."
        )
    return captions


_MOST_CAPTIONS, _LONGEST_DESCRIPTION = 1000, 5000
_Caption = Annotated[str, AfterValidator(caption_text)]
_Variable = Annotated[str, AfterValidator(variable_name)]
_VALUES = values_type(None)
_FROM_THE_TABLE: dict[str, Any] = {
    name: (values_type(row), _key(row.description, row.default)) for name, row in PARAMETERS.items()
} | {
    other: (values_type(PARAMETERS[name]), _key(f"Another spelling of {name}."))
    for other, name in SPELLINGS.items()
}


class PanelKeys(create_model("Parameters", __base__=BaseModel, **_FROM_THE_TABLE)):  # type: ignore[misc]
    """One grid of cells. Its keys override the top-level ones."""

    model_config = ConfigDict(extra="forbid")

    problem: Annotated[Problem, one_of("clique", "biclique")] = _key(
        "Clusters of one set of nodes, or of rows and columns."
    )
    distribution: DistributionName = _key(
        "Distribution of the weights: bernoulli, gaussian, or one from a plugin."
    )
    model: ModelName = _key(
        "In place of a distribution: mixture, degree_corrected, or one from a plugin."
    )
    sizes: SizeRules = _key(
        "exact: one cluster has exactly r_hat nodes. balanced: all share evenly. "
        "A list: the clusters' proportions.",
        "exact",
    )
    diagonal: Annotated[Literal["drawn", "zero"], one_of(*DIAGONALS)] = _key(
        "Of a clique's W: drawn like any other entry, or zero for no self-loops.", "drawn"
    )
    variables: dict[_Variable, _VALUES] = _key(  # type: ignore[valid-type]
        "Names for formulas, each with its values or its own formula."
    )
    trials: Positive = _key("Trials per cell.", 10)


class ConfigKeys(PanelKeys):
    """A sweep for sdpclust: the product of the values of its model parameters."""

    model_config = ConfigDict(extra="forbid", title="sdpclust sweep")

    name: Name = _key("Folder under --out; the file's stem if absent.")
    title: str = _key("Heading of the sweep's figures; the name if absent.")
    description: Annotated[str, AfterValidator(_short)] = _key(
        "What a reader must know of the sweep. The report shows it under the title."
    )
    figure: Name = _key("Sweeps in one folder that share this are also drawn side by side.")
    seed: Natural = _key("Root seed.", 0)
    solver: SolverSpecs = _key(
        "One or several. " + " ".join(f"{name}: {s.summary}." for name, s in SOLVERS.items()),
        DEFAULT,
        validate_default=True,
    )
    trace: Annotated[Trace, one_of(*TRACES)] = _key(
        "For bicliques: Section 6's joint trace, or Section 3's trace on each side.", "joint"
    )
    row_sums: Annotated[RowSums, one_of(*ROW_SUMS)] = _key(
        "at_most: the paper's Xe <= e. equal: the k-means relaxation's Xe = e.", "at_most"
    )
    tolerance: Fraction = _key("Stopping tolerance.", TOLERANCE)
    max_iterations: Positive = _key("Iteration limit: if absent, the solver's own.")
    recovery_threshold: Fraction = _key(
        "Recovered when the relative error is below this.", RECOVERY_THRESHOLD
    )
    metrics: Annotated[MetricNames, AfterValidator(_metric_columns)] = _key(
        "What to measure and draw: ari, nmi, accuracy, or one from a plugin."
    )
    timeout: Seconds = _key(
        "Seconds for one trial. A method has then failed, and an optimum is unknown."
    )
    curves: dict[str, Equation] = _key("Equations to draw over the figures, by their legends.")
    panels: Annotated[list[PanelKeys], Field(min_length=1)] = _key("Several grids in one sweep.")
    captions: Annotated[dict[str, _Caption], BeforeValidator(_few_captions)] = _key(
        "What figures call a key, variable, metric, solver or variant. $...$ is mathtext."
    )


def specs_of(keys: ConfigKeys) -> tuple[SolverSpec, ...]:
    """The config's solvers, each with the keys of the whole sweep."""
    specs = []
    for spec in keys.solver:
        shared = {key: getattr(keys, key) for key in SHARED_KEYS}
        shared["max_iterations"] = keys.max_iterations or spec.max_iterations
        if "row_sums" not in spec.keys:  # or its folder would name a program that it never solved
            del shared["row_sums"]
        every = spec.measuring(name for name in keys.metrics or () if name != "ari")
        own = every if spec.has_labels else every.measuring(every.of_instance)
        specs.append(own.sharing(shared))
    return tuple(specs)


def json_schema() -> str:
    """The schema that editors use to complete and check a config."""
    schema = ConfigKeys.model_json_schema()
    for model in (schema, *schema["$defs"].values()):
        for key in model["properties"].values():
            if key.get("default", 0) is None:
                del key["default"]
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | schema, indent=2) + "\n"
