"""What became of one trial. It is the same record on a worker, in a file and in a table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from sdpclust.instances.cell import Cell
from sdpclust.instances.trial import Trial
from sdpclust.plugins.returns import Array
from sdpclust.solvers.metrics import find_metric
from sdpclust.solvers.spec import SolverSpec

PROOFS = ("certificate", "bound", "direction")
# From the strongest.
EVIDENCE = (*PROOFS, "numerical", "iteration_limit", "labels")


class Status(StrEnum):
    VERDICT = "verdict"
    UNCONVERGED = "unconverged"  # the verdict is that of the last iterate, as the paper's is
    UNKNOWN = "unknown"  # it counts on neither side
    FAILED = "failed"  # it counts as not recovered


class Cause(StrEnum):
    """Why a trial did not finish."""

    RAISED = "raised"
    TIMEOUT = "timeout"
    DIED = "died"  # the process that ran it did
    MEMORY = "memory"
    UNCONVERGED = "unconverged"  # and left no X


# How a count of trials is described, for the causes that say nothing about an optimum.
LIMITS = {
    Cause.TIMEOUT: "out of time",
    Cause.MEMORY: "out of memory",
    Cause.UNCONVERGED: "stopped with no X",
}


@dataclass(frozen=True)
class Remarks:
    """What a run tells its caller besides the result, and no row keeps.

    Attributes:
        complaints: For a warning, by subject: a metric that gave no value, or the verdict.
        doubts: To keep with the folder, by subject.
        refusal: Why the user's function cannot be judged as it stands. The trial then gets no row.
        files: The fingerprints of the data files that it read.
        place: The user's line that raised, to follow the result's `message`.
        labels, X: The solver's, in the order of the trial's W, if they were asked for.
    """

    complaints: Mapping[str, str] = field(default_factory=dict)
    doubts: Mapping[str, str] = field(default_factory=dict)
    refusal: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    place: str = ""
    traceback: str = ""
    labels: Array | None = None
    X: Array | None = None

    def __reduce_ex__(self, protocol: Any) -> Any:
        """The usual, empty one stays the same object in every process."""
        return "NO_REMARKS" if self is NO_REMARKS else super().__reduce_ex__(protocol)


NO_REMARKS = Remarks()


@dataclass(frozen=True, slots=True)
class Result:
    """One that has a `cause` did not finish, and is kept in failures.csv.

    Attributes:
        evidence: One of EVIDENCE. Without a finish it is "failed", or the cause if it is unknown.
        values: Its numbers, by column. A name that is new to a folder gets a column of its own.
            NaN is a metric's own value, and one that was not measured is absent.
        checksum: Of a method's labels, or a user's relaxation's X.
    """

    trial: Trial
    status: Status
    recovered: bool
    evidence: str
    values: Mapping[str, float]
    cause: Cause | None = None
    message: str = ""
    checksum: int | None = None
    remarks: Remarks = NO_REMARKS

    @classmethod
    def finished(
        cls,
        trial: Trial,
        spec: SolverSpec,
        recovered: bool,
        evidence: str,
        values: Mapping[str, float],
        checksum: int | None = None,
    ) -> Result:
        status = Status.VERDICT
        if evidence == "iteration_limit":
            is_read = spec.reads_iterate and "rel_error" in values
            status = Status.UNCONVERGED if is_read else Status.UNKNOWN
        return cls(
            trial,
            status,
            recovered and status != Status.UNKNOWN,
            evidence,
            values,
            None,
            "",
            checksum,
        )

    @classmethod
    def stopped(
        cls, trial: Trial, spec: SolverSpec, cause: Cause, seconds: float, message: str
    ) -> Result:
        """A method that meets a limit has failed. The optimum is what it is, however hard.

        After a timeout, `seconds` is the limit.
        """
        is_unknown = cause in LIMITS and spec.is_about_optimum
        status, evidence = (
            (Status.UNKNOWN, cause.value) if is_unknown else (Status.FAILED, "failed")
        )
        values = {"iterations": 0, "seconds": seconds}
        return cls(trial, status, False, evidence, values, cause, message)

    @property
    def id(self) -> str:
        return self.trial.id

    @property
    def cell(self) -> Cell:
        return self.trial.cell

    @property
    def seconds(self) -> float:
        return self.values["seconds"]

    @property
    def is_proved(self) -> bool:
        return self.evidence in PROOFS

    @property
    def is_unknown(self) -> bool:
        return self.status is Status.UNKNOWN

    @property
    def has_failed(self) -> bool:
        return self.status is Status.FAILED

    @property
    def verdict(self) -> str:
        if self.is_unknown:
            return f"unknown ({self.evidence})"
        return f"{'recovered' if self.recovered else 'not recovered'} ({self.evidence})"

    def measured(self, values: Mapping[str, float], complaints: Mapping[str, str]) -> Result:
        """With more values, and what is wrong with any metric that gave none."""
        more = replace(self, values={**as_kept(values), **self.values})
        return (
            more.remarking(complaints={**self.remarks.complaints, **complaints})
            if complaints
            else more
        )

    def refusing(self, why: str) -> Result:
        return self.remarking(refusal=why) if why else self

    def remarking(self, **remarks: Any) -> Result:
        return replace(self, remarks=replace(self.remarks, **remarks))


def as_kept(values: Mapping[str, float | None]) -> dict[str, float]:
    """As a file keeps them, so that a result is the same before it is saved and after."""
    return {n: float(f"{x:.{find_metric(n).digits}g}") for n, x in values.items() if x is not None}
