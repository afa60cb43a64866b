"""What travels to a worker beside each trial: users' functions, and the streams to expect."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sdpclust import fingerprints, plugins
from sdpclust.config.resolved import Settings
from sdpclust.identity import Trial


class WorkerDiffers(Exception):
    """A worker cannot run these trials as the client would. The message says why."""


@dataclass(frozen=True)
class Cargo:
    packed_plugins: bytes
    streams: fingerprints.Fingerprints

    @classmethod
    def for_trials(cls, trials: Sequence[Trial], settings: Settings) -> Cargo:
        names, known = {trial.model.distribution for trial in trials}, plugins.active()
        needed = plugins.Plugins(
            {name: code for name, code in known.methods.items() if name == settings.solver},
            {name: code for name, code in known.distributions.items() if name in names},
        )
        return cls(plugins.pack(needed), fingerprints.streams(names))

    @contextmanager
    def unloaded(self) -> Iterator[None]:
        """On a worker: make the functions available, once sure of drawing the same instances."""
        try:
            functions = plugins.unpack(self.packed_plugins)
        except Exception as error:
            raise WorkerDiffers(
                f"it cannot load the plugin ({type(error).__name__}: {error})"
            ) from None
        with plugins.using(functions):
            here = fingerprints.streams([key.partition(" ")[2] for key in self.streams])
            if cause := fingerprints.mismatch(self.streams, here):
                raise WorkerDiffers(cause)
            yield
