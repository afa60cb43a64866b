"""The trials that a config asks for, and sharing them among shards."""

from __future__ import annotations

from dataclasses import dataclass

from sdpclust.config.resolved import Config
from sdpclust.identity import Trial as Trial  # released from here


@dataclass(frozen=True)
class Shard:
    """Part `index` of `count`, from 1. A trial's part depends on its id alone."""

    index: int = 1
    count: int = 1

    def holds(self, trial: Trial) -> bool:
        return int(trial.id[1:], 32) % self.count == self.index - 1


WHOLE = Shard()


def plan(config: Config, shard: Shard = WHOLE) -> list[Trial]:
    """The config's trials, one round over all the cells at a time and shuffled within it.

    That way a partial sweep covers the whole picture, and its pace predicts the time remaining.
    """
    trials = (
        Trial(model, config.settings.seed, number)
        for model, count in config.planned().items()
        for number in range(count)
    )
    return sorted(filter(shard.holds, trials), key=lambda trial: (trial.number, trial.id))
