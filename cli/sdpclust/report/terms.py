"""The report's glossary, for a reader who has only the page. It has just the terms in use."""

from __future__ import annotations

from collections.abc import Sequence

from sdpclust.analysis.sections import Section, wholes
from sdpclust.analysis.table import KIND
from sdpclust.instances.cell import COUNTS
from sdpclust.instances.parameters import PARAMETERS

_ALWAYS = {
    "Cell, trial, verdict": (
        "A cell is one choice of the parameters. Each of its trials draws a random instance with "
        "planted clusters, and runs a solver on it. The verdict says whether those were recovered."
    ),
    "Mixed verdicts": (
        "A cell has them if some of its trials are recovered and some are not, or if some are "
        "unknown. Such cells make up the transition, where verdicts are hardest to settle."
    ),
    "50% boundary": (
        "Where half of the trials are recovered, estimated along each row of cells. Its band is a "
        "95% confidence interval. In its table a row runs “along” one parameter, and lies “at” a "
        "value of the parameter “across”. “law” is the theorem's curve."
    ),
}
_OF_THE_PROGRAM = {
    "X₀": (
        "The planted solution of the relaxation: 1/r on the block of each cluster of r nodes, and "
        "0 elsewhere. An optimum X is within the threshold if ‖X − X₀‖²/‖X₀‖² is below the "
        "config's recovery_threshold, which is 0.001 by default."
    ),
    "Proved": (
        "A witness of the verdict was checked, in floating point with margins for rounding. Any "
        "other verdict is not proved."
    ),
}
# By the start of each kind of trial. The tables' words are in brackets.
_EVIDENCE = {
    "certificate": ("Proved recovered", "A dual solution shows that X₀ is the only optimum."),
    "bound": ("Proved not recovered", "Some feasible matrix beats all that are near X₀."),
    "direction": ("Proved not exact", "A small step from X₀ is feasible, and scores higher."),
    "numerical": (
        "Numerical",
        "The verdict was read from the solver's iterates. It can be wrong near the threshold.",
    ),
    "iteration_limit": (
        "Unsettled",
        "The solver stopped first, so the trial is unknown. It is in no rate, but every interval "
        "allows for it. Only the paper's own procedure reads a verdict from its last iterate.",
    ),
    "labels": ("Labels", "A method's labels were compared with the planted ones."),
    "failed": ("Failed", "The trial raised an error, ended its process or ran out of time."),
}
_DIFFERENCE = (
    "All solvers meet the same instances, so each is compared with the first row's, instance by "
    "instance. It wins those that it recovers and the first does not, and loses the reverse. If "
    "its interval includes 0, chance or unknown trials could explain the difference. The "
    "difference is that of the known recoveries, and a pair with an unknown verdict is no win or "
    "loss. The totals depend on the grid, and the intervals do not allow for the first having been "
    "picked as the best."
)
_PREDICTION = "A heuristic formula for the chance that X₀ is the optimum. It is no theorem."
_THEOREM = (
    "The shape of the paper's sufficient condition. The theorem gives no constant, so c is fitted."
)


def terms(sections: Sequence[Section]) -> dict[str, str]:
    sweeps = wholes(sections)
    panels = [
        panel for section in sections for panel in section.panels if not section.is_comparison
    ]
    found = dict(_ALWAYS)
    if any(sweep.spec.is_about_our_program for sweep in sweeps):
        found |= _OF_THE_PROGRAM
    kinds = {kind for sweep in sweeps for kind in sweep.trials[KIND].unique()}
    for column, (term, meaning) in _EVIDENCE.items():
        if any(kind.startswith(column) for kind in kinds):
            found[term if column == term.lower() else f"{term} ({column})"] = meaning
    if any(section.is_ranked for section in sections):
        found["Difference from the first"] = _DIFFERENCE
    if any(panel.is_exact for panel in panels):
        found["Prediction"] = _PREDICTION
    if any(panel.boundary.c is not None for section in sections for panel in section.bounded):
        found["Theorem's curve"] = _THEOREM
    # A model gives alpha, p and the sigmas its own meaning.
    used = {
        n for p in panels for n in (p.x, p.y, p.hue, *p.fixed) if p.source.is_papers or n in COUNTS
    }
    return found | {name: row.description for name, row in PARAMETERS.items() if name in used}
