"""Looking inside one recorded trial: its instance, its witness and its solution."""

from __future__ import annotations

import io
from dataclasses import dataclass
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
from sdpclust.solvers.result import Result
from sdpclust.solvers.run import blas, configured_partition, judge
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store import fingerprints
from sdpclust.store.compatibility import data_now
from sdpclust.store.folder import Sweep
from sdpclust.support.errors import InputError


@dataclass(frozen=True)
class Replay:
    """A trial regenerated. `proof` is the verdict found again, where that comes with a witness.

    That is about the `standard` program, if there is one.
    """

    trial: Trial
    spec: SolverSpec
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
                "threshold": self.spec.recovery_threshold,
                "per_side": self.partition.program.per_side,
                "row_sums": self.spec.row_sums,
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


def require_same_code(sweep: Sweep, row: Result, *, with_method: bool = True) -> None:
    """Refuse a row that this process would not regenerate as it was run."""
    manifest, source = sweep.require_manifest(), row.cell.source
    recorded, name = manifest.fingerprints, sweep.spec.name
    if not fingerprints.is_at_hand(source.name, recorded, source.kind):
        remedy = "Add its --plugin FILE.py" if with_method else "Import or define that first"
        raise InputError(f"{sweep.folder}: {row.id} has {source}. {remedy}.")
    # A failed trial is how a fix is tried out, so its method may have changed.
    runs_again = with_method and fingerprints.is_at_hand(name, recorded) and not row.cause
    probed = [cell for cell in manifest.experiment.probed if cell.source == source]
    owners = [f"{source.kind} {source.name}", *[f"method {name}"] * runs_again]
    here = (data_now(manifest) if runs_again else {}) | fingerprints.current(owners, probed)
    now = SolverSpec.of(name, sweep.spec.settings)
    if runs_again and (now.planted, now.criterion) != (sweep.spec.planted, sweep.spec.criterion):
        raise InputError(
            f"{sweep.folder}: `{name}` had another decorator, or another `planted`, when "
            f"{row.id} ran. Use what the sweep used, or sweep again with --redo {name}."
        )
    if cause := fingerprints.mismatch(recorded, here):
        raise InputError(
            f"{sweep.folder}: {row.id} cannot be replayed here: {cause}. Use what the sweep used, "
            f"or sweep again with --redo {name}."
        )


def replay(trial: Trial, spec: SolverSpec, *, prove: bool) -> Replay:
    """With `prove`, search as a `fast` or `exact` sweep does, on one thread to find the same."""
    instance = trial.instance()
    partition = configured_partition(trial, instance, spec)
    proof, standard = None, Standard.of(partition.program)
    if standard and not (standard.level or standard.loop):  # a factor alone costs a proof nothing
        standard = None
    if prove:
        prover = "fast" if spec.has_error else "exact"
        with blas().limit(limits=1):
            posed = standard.partition(partition) if standard else partition
            verdict = judge(posed, SolverSpec.of(prover, **spec.shared))
        proof = verdict if verdict.witness else None
    return Replay(trial, spec, instance, partition, proof, standard)
