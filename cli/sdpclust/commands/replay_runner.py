"""Carrying out `sdpclust replay`, and saying what each trial shows."""

from __future__ import annotations

from pathlib import Path

from sdpclust.edits.fingerprints import is_at_hand, is_users
from sdpclust.figures.matrices import trial_figure
from sdpclust.figures.style import house_style, render
from sdpclust.results.failures import Cause, logged_details
from sdpclust.results.folder import Sweep, find_sweeps, find_trial, read_sweep
from sdpclust.results.rows import FAILED, Row
from sdpclust.sampling.identity import Trial
from sdpclust.sdp.defaults import MAX_ITERATIONS
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.paper_certificate import paper_certificate
from sdpclust.sdp.program import Array
from sdpclust.sdp.solution import Progress, Solution
from sdpclust.support import memory
from sdpclust.support.errors import InputError, RunError, plural
from sdpclust.support.files import write_atomically
from sdpclust.support.messages import tell, warn
from sdpclust.support.progress import StatusLine
from sdpclust.sweep.engine import Failure, attempt
from sdpclust.sweep.local import LocalEngine
from sdpclust.sweep.replay import Replay, replay, require_same_code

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
    if too_large := [row for _, row in found if row.model.order > memory.largest_order()]:
        raise InputError(f"{folder}: {too_large[0].id} needs a machine with more memory.")
    for sweep, row in found:
        require_same_code(sweep, row)
    out = out or save or (folder.parent if folder.is_file() else folder) / "plots"
    for directory in filter(None, (out, save)):
        directory.mkdir(parents=True, exist_ok=True)

    contradicted, failed = [], []
    for sweep, row in found:
        settings = sweep.require_manifest().config.measuring(()).settings
        k = f", k={row.model.k}" if row.model.clusters is None else ""
        print(f"{row.id}: {row.model.describe()}{k}, trial {row.trial}")
        if point := sweep.extras.points.get(row.model):
            _line("Variables", " ".join(f"{v}={point.value(v):g}" for v in point.design.variables))
        _line("Recorded", f"{row.verdict}, by {sweep.label} in {sweep.folder}")
        trial = Trial(row.model, settings.seed, row.trial)
        if not row.has_finished and _fails_again(sweep, trial) and row.has_failed:
            failed.append(row.id)
        # A built-in solver that failed would fail here too, and this time unguarded.
        is_ours = not is_users("method", row.solver, sweep.require_manifest().fingerprints)
        solves = not no_solve and (row.has_finished or not is_ours)
        again = replay(trial, settings, prove=row.is_proved or solves)
        returned = _run_method(sweep, row, again) if row.evidence == "labels" else None
        if not _report_proofs(row, again):
            contradicted.append(row.id)
        solution = _solve(row, again) if solves else None

        picture = out / f"{row.id}.png"
        title = f"{row.id}: {row.model.describe()}; {row.verdict} by {sweep.label}"
        with house_style():
            matrices = again.instance.W, again.partition.X0
            figure = trial_figure(title, *matrices, solution, settings.tolerance)
            write_atomically(picture, render(figure, "png"))
        _line("Figure", str(picture))
        if save:
            archive = save / f"{row.id}.npz"
            write_atomically(archive, again.archive(returned))
            labels = f"; the labels are {sweep.label}'s" if returned is not None else ""
            _line(
                "Saved", f"{archive}, {'with its' if again.proof else 'without a'} witness{labels}"
            )
    if contradicted:
        raise RunError(f"a proof contradicts the recorded verdict of {', '.join(contradicted)}.")
    if failed:
        raise RunError(f"{', '.join(failed)} failed, as shown above.")


def _line(label: str, text: str) -> None:
    print(f"  {label + ':':<21}{text}", flush=True)


def _aside(again: Replay) -> str:
    return "" if again.settings.meaning.is_about_optimum else "; this is about the relaxation"


def _fails_again(sweep: Sweep, trial: Trial) -> bool:
    """Show a failed trial's traceback: a fresh one if its solver is here, or else the log's."""
    failure, config = sweep.failures[trial.id], sweep.require_manifest().config.measuring(())
    if not is_at_hand(failure.solver, sweep.require_manifest().fingerprints):
        _line("Failed", f"{failure.message}; give --plugin FILE.py to run {failure.solver} again")
        tell(logged_details(sweep.folder, trial))
        return True
    limit = failure.seconds if failure.cause is Cause.TIMEOUT else config.timeout
    # In this process where that is safe, so that a breakpoint in the method works.
    is_safe = failure.cause is Cause.RAISED
    engine = LocalEngine(1) if is_safe else LocalEngine(1, timeout=limit, is_guarded=True)
    [result] = engine.run([trial], config.settings)
    if isinstance(result, Failure):
        _line("Still unknown" if failure.is_unknown else "Failed again", result.message)
        tell(result.details.rstrip())
        return True
    verdict = "recovered" if result.recovered else "not recovered"
    _line("Now", f"{verdict} by {failure.solver}. Sweep again to record that")
    return False


def _run_method(sweep: Sweep, row: Row, again: Replay) -> Array | None:
    """Return its labels, in the order of W."""
    if not is_at_hand(row.solver, sweep.require_manifest().fingerprints):
        _line("Method", f"not run again; give --plugin FILE.py to run {row.solver}")
        return None
    result = attempt(again.trial, again.settings, keep_labels=True)
    if isinstance(result, Failure):
        raise RunError(f"{row.id} failed: {result.message}")
    verdict = "recovered" if result.recovered else "not recovered"
    _line("Method", f"{verdict} by {row.solver}, adjusted Rand index {result.ari:.3g}")
    if result.recovered != row.recovered:
        warn(f"{row.id}: that is not the recorded verdict. Does the method use only its `rng`?")
    return result.labels


def _report_proofs(row: Row, again: Replay) -> bool:
    """Say what is proved about the instance, and return whether the row agrees."""
    proof = again.proof
    if proof:
        _line("Proved", f"{_CLAIMS[proof.evidence]} ({proof.evidence}){_aside(again)}")
    elif row.is_proved:
        warn(f"{row.id}: its proof was not found again. The search varies with the BLAS library.")
    if row.model.source.is_papers:
        certified = paper_certificate(again.partition, *row.model.means)
        program = " for the per-side trace" if row.model.problem == "biclique" else ""
        _line("Paper's multipliers", f"{'certify' if certified else 'do not certify'} X0{program}")
    return (
        proof is None
        or row.is_unknown
        or row.evidence in ("labels", FAILED)
        or proof.recovered == row.recovered
    )


def _solve(row: Row, again: Replay) -> Solution:
    settings = again.settings
    with StatusLine() as status:

        def show(progress: Progress) -> bool:
            status.show(f"solving {row.id}: violation {progress.violation:.1e}")
            return True

        limit = max(settings.max_iterations, MAX_ITERATIONS)
        solution = solve_full(again.partition.program, settings.tolerance, limit, show)
    error = again.partition.relative_error(solution.X)
    is_near = error < settings.recovery_threshold
    steps = plural(solution.iterations, "iteration")
    asks_if_near = settings.meaning.has_error
    words = ("not recovered", "recovered") if asks_if_near else ("far from X0", "near X0")
    _line(
        "Solved" if solution.converged else "Not converged",
        f"{words[is_near]}, error {error:.3g} after {steps}{_aside(again)}",
    )
    if is_near != row.recovered and (asks_if_near or row.evidence == "certificate"):
        warn(f"{row.id}: this solve and the recorded verdict fall on either side of the threshold.")
    return solution
