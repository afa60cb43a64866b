"""The table of the model's numeric parameters. Configs, columns, axes and labels all read it."""

from __future__ import annotations

from dataclasses import dataclass

LARGEST = 10**6


@dataclass(frozen=True)
class Parameter:
    """One row of the table. A config's variable has one too: see `find_parameter`.

    Attributes:
        label: For an axis.
        symbol: In TeX.
        description: For the configs' schema.
        height: Of two axes, the one with the greater height goes up the page.
        eases: Recovery gets easier as it grows.
        only_for: The problem or the distribution that alone has it.
        default: Its value if a config leaves it out.
        example: For the message if it is missing. Those with none may be left out.
    """

    name: str
    label: str
    symbol: str
    description: str = ""
    height: int = 0
    is_whole: bool = False
    least: int = -LARGEST
    eases: bool = False
    only_for: str | None = None
    default: float | None = None
    example: float | None = None

    def applies_to(self, problem: str, distribution: str) -> bool:
        if self.only_for == "biclique":
            return problem == self.only_for
        return self.only_for in (None, distribution)


_TABLE = (
    Parameter(
        *("M", "Rows", "M", "Rows, for bicliques."),
        height=5,
        is_whole=True,
        least=1,
        eases=True,
        only_for="biclique",
        example=250,
    ),
    Parameter(
        *("N", "Nodes", "N", "Nodes (columns, for bicliques), outliers included."),
        height=6,
        is_whole=True,
        least=1,
        example=200,
    ),
    Parameter(
        *("r_hat", "Smallest cluster", r"\hat{r}"),
        "Size of the smallest cluster (its columns, for bicliques).",
        height=9,
        is_whole=True,
        least=1,
        eases=True,
    ),
    Parameter(
        *("k", "Clusters", "k", "Number of clusters; as many as there is room for if absent."),
        height=8,
        is_whole=True,
        least=1,
    ),
    Parameter(
        *("outliers", "Outliers", r"\mathrm{outliers}", "Nodes in no cluster."),
        height=7,
        is_whole=True,
        least=0,
        default=0,
    ),
    Parameter(
        *("alpha", "Mean weight inside clusters", r"\alpha", "Mean weight inside a cluster."),
        height=2,
        eases=True,
        example=0.75,
    ),
    Parameter("p", "Mean weight elsewhere", "p", "Mean weight elsewhere.", height=1, example=0.25),
    Parameter(
        *("sigma", "Standard deviation", r"\sigma"),
        "Gaussian standard deviation inside a cluster.",
        height=4,
        least=0,
        only_for="gaussian",
        default=0.25,
    ),
    Parameter(
        *("sigma_out", "Standard deviation elsewhere", r"\sigma_\mathrm{out}"),
        "Gaussian standard deviation elsewhere; sigma if absent.",
        height=3,
        least=0,
        only_for="gaussian",
    ),
)
PARAMETERS = {parameter.name: parameter for parameter in _TABLE}
# Those that describe the weights. A `model` has only the ones that its function takes.
WEIGHTS = tuple(name for name, parameter in PARAMETERS.items() if not parameter.is_whole)
SPELLINGS = {"beta": "p"}
# The only names of variables that may differ from a column's just in case.
LOWER_CASE = ("n", "m")
# Begins the name of an axis that is a solver's setting, as no variable's name can.
SETTING = "setting "

_GREEK = """
beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho tau phi chi psi omega
Gamma Delta Theta Lambda Phi Psi Omega
"""


def find_parameter(name: str) -> Parameter:
    """Any name that is not in the table is a variable's, which stands for itself on an axis."""
    if name in PARAMETERS:
        return PARAMETERS[name]
    if name.startswith(SETTING):
        return Parameter(name, "Setting", find_parameter(name.removeprefix(SETTING)).symbol)
    if name in _GREEK.split():
        return Parameter(name, "", f"\\{name}")
    escaped = name.replace("_", r"\_")
    return Parameter(name, "", name if len(name) == 1 else rf"\mathrm{{{escaped}}}")
