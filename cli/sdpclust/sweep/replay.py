"""Looking inside one recorded trial: its instance, its witness and its solution."""

from __future__ import annotations

import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdpclust.config.resolved import Settings
from sdpclust.planted import Instance
from sdpclust.sdp.ladder import decide
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.refutation import Refutation
from sdpclust.sdp.verdict import Verdict
from sdpclust.sweep.trials import Trial
from sdpclust.sweep.worker import blas, planted_partition


@dataclass(frozen=True)
class Replay:
    """A trial regenerated. `proof` is `fast`'s verdict, where that comes with a witness."""

    trial: Trial
    settings: Settings
    instance: Instance
    partition: Partition
    proof: Verdict | None

    def archive(self) -> bytes:
        """An .npz of the instance and the witness. docs/proofs.md describes the arrays."""
        instance = self.instance
        arrays: dict[str, Any] = {"W": instance.W, "k": instance.k, "labels": instance.labels}
        witness = self.proof.witness if self.proof else None
        if isinstance(witness, Refutation):
            arrays |= {"S": witness.S, "X": witness.X}
            witness = witness.multipliers
        if self.proof and isinstance(witness, Multipliers):
            arrays |= {
                "evidence": self.proof.evidence.value,
                "lam": witness.rows,
                "mu": witness.traces,
                "eta": witness.eta,
                "threshold": self.settings.recovery_threshold,
                "per_side": self.partition.program.per_side,
            }
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **arrays)
        return buffer.getvalue()


def replay(trial: Trial, settings: Settings, *, prove: bool) -> Replay:
    """With `prove`, search for a proof as a `fast` sweep does, on one thread to find the same."""
    instance = trial.instance()
    per_side = settings.trace == "per_side"
    partition = planted_partition(trial.model.problem, instance, per_side=per_side)
    proof = None
    if prove:
        with blas().limit(limits=1):
            limits = settings.tolerance, settings.max_iterations
            verdict = decide(partition, settings.recovery_threshold, *limits)
        proof = verdict if verdict.witness else None
    return Replay(trial, settings, instance, partition, proof)
