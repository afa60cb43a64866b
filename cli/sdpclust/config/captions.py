"""A config's captions: what its figures call a key, a variable, a metric or a solver."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from sdpclust.config.document import Document
from sdpclust.instances.parameters import PARAMETERS, SPELLINGS
from sdpclust.plugins import registry
from sdpclust.solvers.metrics import METRICS
from sdpclust.solvers.spec import SolverSpec
from sdpclust.solvers.table import SOLVERS
from sdpclust.support.errors import suggest

# Each name, with its caption.
Captions = tuple[tuple[str, str], ...]
LONGEST = 200
# In points. The longest caption of plain letters is narrower.
_WIDEST = 2500


def caption_text(text: str) -> str:
    """The same text, if matplotlib can draw it. Raises ValueError if not."""
    if not text.strip() or len(text) > LONGEST:
        raise ValueError(f"a caption has 1 to {LONGEST} characters. Change it, or remove the line.")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError(
            "a caption is one line of text. If it is in double quotes, YAML has read a backslash "
            "as an escape: use single quotes, or none."
        )
    if (dollars := len(re.findall(r"(?<!\\)\$", text))) % 2:
        raise ValueError(r"a $ has no partner. Close the formula, or write \$ for a dollar sign.")
    if dollars:
        parse_mathtext(text)
    return text


@lru_cache(maxsize=1024)
def parse_mathtext(text: str) -> None:
    from matplotlib.mathtext import MathTextParser  # which a sweep has no other need of

    try:
        width, height, _, glyphs, _ = MathTextParser("path").parse(text)
        if not all(abs(size) <= _WIDEST for size in (width, height, *(g[-2] for g in glyphs))):
            raise ValueError("it is far larger than a figure")
    except (ValueError, RecursionError, OverflowError) as error:
        reason = re.sub(r"^Parse\w*Exception: |, found .*| *\(at char.*", "", _last_line(error))
        raise ValueError(
            f"matplotlib cannot draw this mathtext ({reason}). Correct what is between the $ "
            r"signs, or write \$ for a dollar sign."
        ) from None


def _last_line(error: Exception) -> str:
    return str(error).strip().rpartition("\n")[2]


def words_of(label: str) -> list[str]:
    """A solver's name, and then each of its settings as `key=value`."""
    return re.split(r" +(?=\w+=)", label.strip())


def spelt(name: str) -> tuple[str, ...]:
    """One key for all spellings of a variant's name: in any order, and with 1 for 1.0."""
    solver, *settings = words_of(name)
    return solver, *sorted(map(_spelt_setting, settings))


def _spelt_setting(word: str) -> str:
    key, _, value = word.partition("=")
    with suppress(ValueError):
        return f"{key}={float(value)}"
    return f"{key}={value.lower()}"


def merged(several: Iterable[Captions]) -> Captions:
    """Each name has the first caption that it is given."""
    found: dict[str, str] = {}
    for captions in several:
        found = dict(captions) | found
    return tuple(found.items())


def checked_captions(
    document: Document,
    given: Mapping[str, str],
    specs: Sequence[SolverSpec],
    own_names: Sequence[str],
    warn: Callable[[str], None],
) -> Captions:
    """`own_names` are the config's variables and metrics."""
    settings = [key for spec in specs for key, _ in spec.settings]
    quantities = [*PARAMETERS, *METRICS, *own_names, *settings]
    labels = [label for spec in specs for label in (spec.label, spec.name)]
    captions: dict[str, str] = {}
    spellings = set()
    for written, text in given.items():
        name = written if written in quantities else SPELLINGS.get(written, written)
        problem = None
        if name in quantities and name in labels:
            problem = "is a solver's name too, so this could mean either. Rename one of them."
        elif spelt(name) in spellings:
            problem = "has a caption already, under another spelling. Keep one of them."
        elif name not in quantities and text in (captions[n] for n in captions.keys() - quantities):
            problem = "another solver has this caption, so they would look alike. Change one."
        if problem:
            raise document.error(("captions", written), problem)
        if name not in quantities and not _may_be_drawn(name, specs):
            advice = suggest(written, dict.fromkeys([*quantities, *labels]))
            problem = f"ignored, since no figure of this sweep has that name. {advice}"
            warn(str(document.error(("captions", written), problem)))
        captions[name] = text
        spellings.add(spelt(name))
    return tuple(captions.items())


def _may_be_drawn(name: str, specs: Sequence[SolverSpec]) -> bool:
    """A solver that this run leaves out may still be in the folder."""
    solver, *settings = spelt(name)
    own = [spelt(spec.label) for spec in specs if spec.name == solver]
    if not own:
        return solver in (*SOLVERS, *registry.active().methods)
    return any(set(settings) <= {*words, "row_sums=equal"} for words in own)
