"""Before any trial: seeing that stored rows came from this code, and keeping a copy of that."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sdpclust.config.resolved import Config
from sdpclust.instances.models import DISTRIBUTIONS, Source
from sdpclust.plugins.copies import Copy
from sdpclust.plugins.loading import NOT_COPIED
from sdpclust.plugins.survey import survey
from sdpclust.run.engine import Engine
from sdpclust.run.recheck import recheck, recheck_faint
from sdpclust.store import layout, upgrade
from sdpclust.store.compatibility import ChangedCode
from sdpclust.store.fingerprints import Fingerprints, of_kinds, unchecked
from sdpclust.store.folder import Sweep, read_sweep
from sdpclust.store.provenance import versions
from sdpclust.store.source_code import SOURCE_CODE, Code
from sdpclust.store.versions import copy_in, edit_in
from sdpclust.store.writer import Store, open_store


@dataclass(frozen=True)
class Preflight:
    """One solver's. It has the code as the sweep began, so that no later edit is recorded."""

    config: Config
    engine: Engine
    copies: Mapping[str, Copy]
    prints: Fingerprints
    tell: Callable[[str], None]
    warn: Callable[[str], None]

    def check_rows(self, out: Path) -> None:
        """Raise ChangedCode unless the rows that it goes on from are this code's."""
        settings, own = self.config.settings, self.config.functions
        is_ordinary = self.config.sources == {Source("distribution", "bernoulli")}
        if own.homes or (settings.meaning.has_error and not is_ordinary):
            for sweep in layout.stored(self.config, out):
                self.prints.update(self._check(sweep))

    def upgrade_variants(self, out: Path, swept: Sequence[Path]) -> None:
        """Check the method's other variants from an earlier release, and record its code."""
        owner = f"method {self.config.settings.solver}"
        for folder, manifest in layout.variants(self.config, out).items():
            if folder not in swept and owner in unchecked(manifest.fingerprints):
                prints = of_kinds(self.prints, "method") | self._check(read_sweep(folder))
                with open_store(folder, manifest.config, self.tell, prints) as store:
                    replace(self, copies={owner: self.copies[owner]}).keep_code(store)

    def _check(self, sweep: Sweep) -> Fingerprints:
        """Return the fingerprints of the data files that its trials are seen to read."""
        manifest, own = sweep.require_manifest(), self.config.functions
        for owner in self.copies.keys() & unchecked(manifest.fingerprints) if sweep.rows else ():
            verdicts = upgrade.compare_copies(owner, copy_in(sweep), self.copies[owner].files)
            if cause := edit_in(owner, verdicts):
                raise ChangedCode(sweep.folder, sweep.solver, cause)
        # Rows from a distribution or a model that is not loaded cannot be drawn again.
        drawable = self.config.sources | {Source("distribution", name) for name in DISTRIBUTIONS}
        rows = {name: row for name, row in sweep.rows.items() if row.cell.source in drawable}
        sweep = replace(sweep, rows=rows)
        if rows and (own.methods or own.metrics):
            self.tell(
                f"{sweep.folder}: rerunning a few rows, to see that {sweep.solver} is as it was."
            )
            return recheck(sweep, own, self.engine, self.warn)
        if sweep.meaning.has_error and upgrade.ran_by(manifest.runs, (0, 3)):
            recheck_faint(sweep, self.engine, self.warn)
        return {}

    @property
    def caches(self) -> set[str]:
        """What may hold, from an earlier solver's trials, a data file that its own never open."""
        own = self.config.functions
        surveys = (survey(function, own.homes[o]) for o, function in own.by_owner().items())
        return {f"method {self.config.settings.solver}"}.union(*(each.caches for each in surveys))

    def keep_code(self, store: Store) -> None:
        """Give the folder its copy, and say what that holds."""
        copies = self.copies.values()
        libraries = {name for copy in copies for name in copy.libraries}
        store.packages = versions(
            libraries, ["scikit-learn"] * store.config.settings.meaning.has_labels
        )
        files = {name: data for copy in copies for name, data in copy.files.items()}
        absent = sorted({name for copy in copies for name in copy.absent})
        listing = {NOT_COPIED: "".join(f"{name}\n" for name in absent).encode()} if absent else {}
        left_out = {name for copy in copies for name in copy.left_out}
        if copies and store.keep_code(Code.of(self.copies), files | listing, left_out):
            more = (
                f" Imported but not used, and so not copied: {', '.join(absent)}." if absent else ""
            )
            self.tell(f"Copied {', '.join(files)} to {store.folder / SOURCE_CODE}.{more}")
