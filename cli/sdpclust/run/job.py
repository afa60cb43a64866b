"""One solver's code: seeing that the stored rows came from it, and keeping a copy of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sdpclust.instances.models import DISTRIBUTIONS, Source
from sdpclust.plugins.copies import Copy
from sdpclust.plugins.loading import NOT_COPIED
from sdpclust.plugins.survey import survey
from sdpclust.run.engine import Engine
from sdpclust.run.recheck import recheck, recheck_faint
from sdpclust.run.request import Host, Shard
from sdpclust.store import upgrade
from sdpclust.store.compatibility import ChangedCode
from sdpclust.store.fingerprints import Fingerprints, of_kinds, unchecked
from sdpclust.store.folder import Sweep, read_sweep
from sdpclust.store.layout import Target
from sdpclust.store.provenance import describe_machine, versions
from sdpclust.store.source_code import SOURCE_CODE, Code
from sdpclust.store.versions import copy_in, edit_in
from sdpclust.store.writer import Writer, open_writer


@dataclass(frozen=True)
class Job:
    """It has the code as the sweep began, so that no later edit is recorded."""

    target: Target
    engine: Engine
    copies: Mapping[str, Copy]
    prints: Fingerprints
    host: Host

    def check_rows(self) -> None:
        """Raise ChangedCode unless the rows that it goes on from are this code's."""
        experiment = self.target.experiment
        is_ordinary = experiment.sources == {Source("distribution", "bernoulli")}
        if experiment.functions.homes or (experiment.spec.has_error and not is_ordinary):
            for sweep in self.target.stored():
                self.prints.update(self._check(sweep))

    def upgrade_variants(self, swept: Sequence[Path]) -> None:
        """Check the method's other variants from an earlier release, and record its code."""
        owner = f"method {self.target.spec.name}"
        for folder, manifest in self.target.variants().items():
            if folder not in swept and owner in unchecked(manifest.fingerprints):
                prints = of_kinds(self.prints, "method") | self._check(read_sweep(folder))
                with open_writer(folder, manifest.experiment, self.host.tell, prints) as writer:
                    replace(self, copies={owner: self.copies[owner]}).keep_code(writer)

    def _check(self, sweep: Sweep) -> Fingerprints:
        """Return the fingerprints of the data files that its trials are seen to read."""
        manifest, own = sweep.manifest, self.target.experiment.functions
        for owner in self.copies.keys() & unchecked(manifest.fingerprints) if sweep.rows else ():
            verdicts = upgrade.compare_copies(owner, copy_in(sweep), self.copies[owner].files)
            if cause := edit_in(owner, verdicts):
                raise ChangedCode(sweep.folder, sweep.spec.name, cause)
        # Rows from a distribution or a model that is not loaded cannot be drawn again.
        drawable = self.target.experiment.sources | {
            Source("distribution", name) for name in DISTRIBUTIONS
        }
        rows = {name: row for name, row in sweep.rows.items() if row.cell.source in drawable}
        sweep = replace(sweep, rows=rows)
        if rows and (own.methods or own.metrics):
            self.host.tell(
                f"{sweep.folder}: rerunning a few rows, to see that {sweep.spec.name} is as it was."
            )
            return recheck(sweep, own, self.engine, self.host.warn)
        if sweep.spec.has_error and upgrade.ran_by(manifest.runs, (0, 3)):
            recheck_faint(sweep, self.engine, self.host.warn)
        return {}

    @property
    def caches(self) -> set[str]:
        """What may hold, from an earlier solver's trials, a data file that its own never open."""
        own = self.target.experiment.functions
        surveys = (survey(function, own.homes[o]) for o, function in own.by_owner().items())
        return {f"method {self.target.spec.name}"}.union(*(each.caches for each in surveys))

    def keep_code(self, writer: Writer) -> None:
        """Give the folder its copy, and say what that holds."""
        copies = self.copies.values()
        files = {name: data for copy in copies for name, data in copy.files.items()}
        absent = sorted({name for copy in copies for name in copy.absent})
        listing = {NOT_COPIED: "".join(f"{name}\n" for name in absent).encode()} if absent else {}
        left_out = {name for copy in copies for name in copy.left_out}
        if copies and writer.keep_code(Code.of(self.copies), files | listing, left_out):
            more = (
                f" Imported but not used, and so not copied: {', '.join(absent)}." if absent else ""
            )
            self.host.tell(f"Copied {', '.join(files)} to {writer.folder / SOURCE_CODE}.{more}")

    def describe_run(self, shard: Shard) -> dict[str, Any]:
        """The run's record in the manifest."""
        libraries = {name for copy in self.copies.values() for name in copy.libraries}
        run: dict[str, Any] = describe_machine() | {"engine": self.engine.description}
        run["packages"] |= versions(libraries, ["scikit-learn"] * self.target.spec.has_labels)
        run |= {"shard": f"{shard.index}/{shard.count}", "config": self.target.experiment.to_dict()}
        return run | {"trials": 0, "wall_seconds": 0.0}
