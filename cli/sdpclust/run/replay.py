"""Looking inside one recorded trial: its instance, its witness and its solution."""

from __future__ import annotations

import io
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from sdpclust.instances.trial import Instance, Trial
from sdpclust.sdp.direction import Direction
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array
from sdpclust.sdp.refutation import Refutation
from sdpclust.sdp.standard import Standard
from sdpclust.sdp.verdict import Verdict
from sdpclust.solvers.settings import Meaning, Settings
from sdpclust.solvers.table import find_solver
from sdpclust.solvers.trial import blas, configured_partition, judge
from sdpclust.store import fingerprints
from sdpclust.store.compatibility import data_now
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import Row
from sdpclust.support.errors import InputError


@dataclass(frozen=True)
class Replay:
    """A trial regenerated. `proof` is the verdict found again, where that comes with a witness.

    That is about the `standard` program, if there is one.
    """

    trial: Trial
    settings: Settings
    instance: Instance
    partition: Partition
    proof: Verdict | None
    standard: Standard | None = None

    def archive(self, returned: Array | None = None) -> bytes:
        """An .npz of the instance, the witness and the labels that a method `returned`."""
        arrays: dict[str, Any] = {}
        if self.proof:
            arrays |= _witness_arrays(self.proof.witness) | {
                "evidence": self.proof.evidence.value,
                "threshold": self.settings.recovery_threshold,
                "per_side": self.partition.program.per_side,
                "row_sums": self.settings.row_sums,
            }
        if self.proof and (standard := self.standard):
            arrays["standard"] = [standard.level, standard.loop, standard.unit]
        return archive(self.instance, returned_labels=returned, **arrays)


def archive(instance: Instance, **more: Any) -> bytes:
    """An .npz of the instance and of any more that are not None. See docs/proofs.md."""
    arrays = {"W": instance.W, "k": instance.k, "labels": instance.labels}
    if issparse(W := instance.W):
        arrays |= {"W": None, "edges": np.column_stack(W.tocoo().coords), "weights": W.data}
    arrays |= {"points": instance.points, **instance.attached, **more}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **{name: x for name, x in arrays.items() if x is not None})
    return buffer.getvalue()


def _witness_arrays(witness: Multipliers | Refutation | Direction | None) -> dict[str, Any]:
    match witness:
        case Multipliers(rows, traces, eta):
            return {"lam": rows, "mu": traces, "eta": eta}
        case Refutation(multipliers, S, X):
            return _witness_arrays(multipliers) | {"S": S, "X": X}
        case Direction(D):
            return {"D": D}
    return {}


def require_same_code(sweep: Sweep, row: Row) -> None:
    """Refuse a row that this process would not regenerate as it was run."""
    manifest, source = sweep.require_manifest(), row.cell.source
    recorded = manifest.fingerprints
    if not fingerprints.is_at_hand(source.name, recorded, source.kind):
        raise InputError(f"{sweep.folder}: {row.id} has {source}. Add its --plugin FILE.py.")
    # A failed trial is how a fix is tried out, so its method may have changed.
    runs_again = fingerprints.is_at_hand(row.solver, recorded) and row.has_finished
    probed = [cell for cell in manifest.config.probed if cell.source == source]
    owners = [f"{source.kind} {source.name}", *[f"method {row.solver}"] * runs_again]
    here = (data_now(manifest) if runs_again else {}) | fingerprints.current(owners, probed)
    now = Meaning.of(row.solver, find_solver(row.solver), sweep.variant.settings)
    if runs_again and (now.planted or sweep.meaning.planted) and now != sweep.meaning:
        raise InputError(
            f"{sweep.folder}: `{row.solver}` had another decorator, or another `planted`, when "
            f"{row.id} ran. Use what the sweep used, or sweep again with --redo {row.solver}."
        )
    if cause := fingerprints.mismatch(recorded, here):
        raise InputError(
            f"{sweep.folder}: {row.id} cannot be replayed here: {cause}. Use what the sweep used, "
            f"or sweep again with --redo {row.solver}."
        )


def replay(trial: Trial, settings: Settings, *, prove: bool) -> Replay:
    """With `prove`, search as a `fast` or `exact` sweep does, on one thread to find the same."""
    instance = trial.instance()
    partition = configured_partition(trial, instance, settings)
    proof, standard = None, Standard.of(partition.program)
    if standard and not (standard.level or standard.loop):  # a factor alone costs a proof nothing
        standard = None
    if prove:
        prover = "fast" if settings.meaning.has_error else "exact"
        with blas().limit(limits=1):
            posed = standard.partition(partition) if standard else partition
            verdict = judge(posed, replace(settings, solver=prover, keywords=()))
        proof = verdict if verdict.witness else None
    return Replay(trial, settings, instance, partition, proof, standard)
