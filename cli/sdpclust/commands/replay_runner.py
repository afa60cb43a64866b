"""Carrying out `sdpclust replay`, and saying what each trial shows."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from sdpclust.api.matrices import threads_for
from sdpclust.figures.matrices import trial_figure
from sdpclust.figures.style import house_style, render
from sdpclust.instances.forms import Form
from sdpclust.instances.trial import Instance, Trial
from sdpclust.run.bundle import Bundle
from sdpclust.run.engine import attempt
from sdpclust.run.local import LocalEngine
from sdpclust.run.replay import Replay, archive, replay, require_same_code
from sdpclust.sdp.defaults import MAX_ITERATIONS
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.paper_certificate import paper_certificate
from sdpclust.sdp.program import Array
from sdpclust.sdp.solution import Progress, Solution
from sdpclust.solvers.footprint import footprint
from sdpclust.solvers.relaxations import counterpart, planted_matrix
from sdpclust.solvers.result import NO_REMARKS, Cause, Result
from sdpclust.solvers.run import prepared
from sdpclust.solvers.scoring import renamed_to_match
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store.fingerprints import is_at_hand
from sdpclust.store.folder import Sweep, find_sweeps, find_trial, read_sweep
from sdpclust.store.galleries import PLOTS, Gallery
from sdpclust.store.reader import logged_details
from sdpclust.support import memory
from sdpclust.support.errors import InputError, RunError, plural
from sdpclust.support.messages import tell, warn
from sdpclust.support.progress import StatusLine

# A method's trial of a larger order is shown by its labels alone.
LARGEST_BESIDE_LABELS = 5000
_CLAIMS = {
    "certificate": "X0 is the unique optimum",
    "bound": "no optimum is near X0",
    "direction": "X0 is not optimal",
}


def replay_trials(
    folder: Path, ids: list[str], save: Path | None, out: Path | None, *, no_solve: bool
) -> None:
    sweeps = [read_sweep(found) for found in find_sweeps(folder)]
    found = [find_trial(sweeps, text, folder) for text in ids]
    for sweep, row in found:
        require_same_code(sweep, row)
        if footprint(sweep.spec.measuring(()), row.cell).shortage:
            raise InputError(f"{folder}: {row.id} needs a machine with more memory.")
    out = out or save or (folder.parent if folder.is_file() else folder) / PLOTS
    for directory in filter(None, (out, save)):
        directory.mkdir(parents=True, exist_ok=True)

    contradicted, failed = [], []
    for sweep, row in found:
        trial = row.trial
        _introduce(sweep, row)
        if row.cause and _fails_again(sweep, trial) and row.has_failed:
            failed.append(row.id)
        with threads_for(row.cell.order):
            if not _look_inside(sweep, row, trial, out, save, no_solve=no_solve):
                contradicted.append(row.id)
    if contradicted:
        raise RunError(f"a proof contradicts the recorded verdict of {', '.join(contradicted)}.")
    if failed:
        raise RunError(f"{', '.join(failed)} failed, as shown above.")


def _introduce(sweep: Sweep, row: Result) -> None:
    k = f", k={count:.0f}" if (count := row.values.get("k", row.cell.k)) else ""
    cell = row.cell.describe() + ("" if row.cell.clusters else k)
    print(f"{row.id}: {cell}, trial {row.trial.number}")
    if point := sweep.columns.points.get(row.cell):
        _line("Variables", " ".join(f"{v}={point.value(v):g}" for v in point.design.variables))
    _line("Recorded", f"{row.verdict}, by {sweep.label} in {sweep.folder}")


def _look_inside(
    sweep: Sweep, row: Result, trial: Trial, out: Path, save: Path | None, *, no_solve: bool
) -> bool:
    """Draw the trial, and save it if asked. Return whether its row agrees with any proof."""
    spec = sweep.spec.measuring(())
    result = _run_again(sweep, row, trial) if spec.has_labels and not row.cause else None
    remarks = result.remarks if result else NO_REMARKS
    returned, X = remarks.labels, remarks.X
    most = min(LARGEST_BESIDE_LABELS, memory.largest_order())
    is_small = row.cell.order <= most or not spec.has_labels
    again, solution, X0, agrees = None, None, None, True
    if spec.planted:
        instance = trial.instance()
        X0 = planted_matrix(instance, spec.planted)
    elif is_small:
        # A built-in solver that failed would fail here too, and this time in this process.
        is_ours = not sweep.manifest.has_users_solver
        solves = not no_solve and (not row.cause or not is_ours)
        again = replay(trial, spec, prove=row.is_proved or solves)
        instance, X0, agrees = again.instance, again.partition.X0, _report_proofs(row, again)
        solution = _solve(row, again) if solves else None
    else:
        instance = trial.instance(Form.DRAWN)
        _line("Relaxation", f"not solved, since this trial's order is above {most:,}")

    title = f"{row.id}: {row.cell.describe()}; {row.verdict} by {sweep.label}"
    picture = out / f"{row.id}.png"
    with house_style():
        figure = _figure(title, instance, X0, solution, spec, X, returned)
        Gallery(out, [sweep.folder]).write({picture: (render(figure, "png"), [sweep.folder])}, tell)
    _line("Figure", str(picture))
    if save:
        path = save / f"{row.id}.npz"
        rest = {"returned_labels": returned, "returned_X": X}
        data = again.archive(returned) if again else archive(instance, **rest)
        Gallery(save).write({path: (data, ())}, tell)
        labels = f"; the labels are {sweep.label}'s" if returned is not None else ""
        witness = "with its" if again and again.proof else "without a"
        _line("Saved", f"{path}, {witness} witness{labels}")
    return agrees


def _figure(
    title: str,
    instance: Instance,
    X0: Array | None,
    solution: Solution | None,
    spec: SolverSpec,
    X: Array | None,
    returned: Array | None,
) -> Figure:
    """With the nodes in the order of their planted clusters. With no X0 it has only the labels."""
    truth, split = instance.labels, instance.sides[0]
    sides = np.arange(len(truth)) >= split
    order = np.lexsort((truth, truth < 0, sides))
    labels = {"Planted": truth[order]} if X0 is None or returned is not None else {}
    if returned is not None:
        labels[spec.name] = renamed_to_match(truth, returned)[order]
    if X0 is None:
        return trial_figure(title, None, None, None, spec.tolerance, labels=labels)
    square, columns = np.ix_(order, order), order[split:] - split if sides.any() else order
    W = instance.W[block := np.ix_(order[:split], columns)]
    solution = solution and replace(solution, X=solution.X[square])
    if X is not None and X.shape != X0.shape:
        X0, square = counterpart(X, X0), block
    X = None if X is None else X[square]
    return trial_figure(title, W, X0[square], solution, spec.tolerance, X, labels)


def _line(label: str, text: str) -> None:
    print(f"  {label + ':':<21}{text}", flush=True)


def _aside(again: Replay) -> str:
    return "" if again.spec.is_about_optimum else "; this is about the relaxation"


def _fails_again(sweep: Sweep, trial: Trial) -> bool:
    """Show a failed trial's traceback: a fresh one if its solver is here, or else the log's."""
    failure, spec = sweep.failures[trial.id], sweep.spec.measuring(())
    if not is_at_hand(sweep.spec.name, sweep.manifest.fingerprints):
        _line("Failed", f"{failure.message}; give --plugin FILE.py to run {sweep.spec.name} again")
        tell(logged_details(sweep.folder, trial))
        return True
    limit = failure.seconds if failure.cause is Cause.TIMEOUT else sweep.experiment.timeout
    # In this process where that is safe, so that a breakpoint in the method works.
    is_safe = failure.cause in (Cause.RAISED, Cause.UNCONVERGED)
    engine = LocalEngine(1, Bundle.of([sweep.experiment.part(spec)], is_sent=not is_safe))
    engine = engine if is_safe else replace(engine, timeout=limit, is_watched=True)
    [[result]] = engine.run([trial], spec)
    if result.cause:
        outcome = "Still unknown" if failure.is_unknown else "Failed again"
        _line(outcome, f"{spec.name}: {result.message}")
        tell(result.remarks.traceback.rstrip())
        return True
    verdict = "recovered" if result.recovered else "not recovered"
    _line("Now", f"{verdict} by {sweep.spec.name}. Sweep again to record that")
    return False


def _run_again(sweep: Sweep, row: Result, trial: Trial) -> Result | None:
    """Run a trial again, and keep its labels and any X in the order of W."""
    if not is_at_hand(sweep.spec.name, sweep.manifest.fingerprints):
        _line("Method", f"not run again; give --plugin FILE.py to run {sweep.spec.name}")
        return None
    with prepared(sweep.spec):
        result = attempt(trial, sweep.spec.measuring(()), keep_labels=True)
    if result.cause:
        raise RunError(f"{row.id} failed: {sweep.spec.name}: {result.message}")
    verdict = "recovered" if result.recovered else "not recovered"
    verdict = "left unknown" if result.evidence == "iteration_limit" else verdict
    error = f", error {result.values['rel_error']:.3g}" if "rel_error" in result.values else ""
    ari = result.values["ari"]
    _line("Method", f"{verdict} by {sweep.spec.name}{error}, adjusted Rand index {ari:.3g}")
    if result.recovered != row.recovered:
        warn(f"{row.id}: that is not the recorded verdict. Does the method use only its `rng`?")
    return result


def _report_proofs(row: Result, again: Replay) -> bool:
    """Say what is proved about the instance, and return whether the row agrees."""
    proof = again.proof
    if proof:
        _line("Proved", f"{_CLAIMS[proof.evidence]} ({proof.evidence}){_aside(again)}")
    elif row.is_proved:
        warn(f"{row.id}: its proof was not found again. The search varies with the BLAS library.")
    if row.cell.source.is_papers:
        certified = paper_certificate(again.partition, *row.cell.means)
        program = " for the per-side trace" if row.cell.problem == "biclique" else ""
        _line("Paper's multipliers", f"{'certify' if certified else 'do not certify'} X0{program}")
    return (
        proof is None
        or row.is_unknown
        or row.evidence in ("labels", "failed")
        or proof.recovered == row.recovered
    )


def _solve(row: Result, again: Replay) -> Solution:
    spec = again.spec
    with StatusLine() as status:

        def show(progress: Progress) -> bool:
            status.show(f"solving {row.id}: violation {progress.violation:.1e}")
            return True

        limit = max(spec.max_iterations, MAX_ITERATIONS)
        solution = solve_full(again.partition.program, spec.tolerance, limit, show)
    error = again.partition.relative_error(solution.X)
    is_near = error < spec.recovery_threshold
    steps = plural(solution.iterations, "iteration")
    asks_if_near = spec.has_error
    words = ("not recovered", "recovered") if asks_if_near else ("far from X0", "near X0")
    _line(
        "Solved" if solution.converged else "Not converged",
        f"{words[is_near]}, error {error:.3g} after {steps}{_aside(again)}",
    )
    is_comparable = solution.converged and not row.is_unknown
    if (
        is_comparable
        and is_near != row.recovered
        and (asks_if_near or row.evidence == "certificate")
    ):
        warn(f"{row.id}: this solve and the recorded verdict fall on either side of the threshold.")
    return solution
