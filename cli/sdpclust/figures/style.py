"""The look that all figures share, the user's choices about it, and saving them."""

from __future__ import annotations

import io
import math
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sdpclust.figures.fonts import noting_glyphs
from sdpclust.figures.labels import escaped, wrapped
from sdpclust.support.errors import InputError, suggest

MEASURED, BAND = "#0072b2", "#a9d9f2"
PREDICTED, THEOREM, WALL = "#00875a", "#e66100", "#b0399b"
FAILURES = "#c1121f"
PREDICTION_LABEL = "Predicted for exact recovery (heuristic)"
PAPER_WIDTH, NARROWEST, WIDEST = 6.5, 2.5, 40  # inches
# Of a solver's entry in a legend, in characters. It then fits one column of a journal.
LONGEST_LINE = 54

_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}
_PARTS = "theorem", "prediction", "parameters", "criterion", "clusters", "letters"

_SCREEN: dict[str, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.labelsize": 11,
    "figure.titlesize": 12,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "mathtext.fontset": "dejavusans",
    "hatch.linewidth": 0.5,
    "savefig.dpi": 160,
    "svg.hashsalt": "sdpclust",
}
_PAPER = _SCREEN | {
    **dict.fromkeys(["font.size", "axes.titlesize", "axes.labelsize", "legend.fontsize"], 9),
    # Both come with matplotlib. The second has the signs that the first lacks, such as ₀.
    "font.family": ["STIXGeneral", "DejaVu Serif"],
    "mathtext.fontset": "stix",
    "figure.titlesize": 9,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts, which are much quicker to write
    "ps.fonttype": 42,
}
_STYLES = {"screen": _SCREEN, "paper": _PAPER}
# No dates, so that drawing the same data again gives the same file.
_METADATA: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@dataclass(frozen=True)
class Look:
    """The user's choices, checked. `width` is in inches, and `mplstyle` has the last word.

    Attributes:
        width: It may be given as text with a unit, such as 8.6cm.
        solvers: The labels of a figure's solvers and their fellows, in order. See `marks`.
        hide: Some of _PARTS. They may be given as text, with commas between.
        ax: The user's own Axes to draw in. Their own style then holds, unless they name one.
    """

    style: str = "screen"
    width: float | None = None
    cmap: str | None = None
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    xscale: str | None = None
    yscale: str | None = None
    mplstyle: str | Path | None = None
    solvers: tuple[str, ...] = ()
    hide: Sequence[str] = ()
    ax: Axes | None = None

    def __post_init__(self) -> None:
        if isinstance(self.width, str):
            object.__setattr__(self, "width", _inches(self.width))
        texts = [self.hide] if isinstance(self.hide, str) else self.hide or ()
        parts = (part.strip().lower() for text in texts for part in text.split(","))
        object.__setattr__(self, "hide", tuple(parts))
        for part in (part for part in self.hide if part not in _PARTS):
            raise InputError(f"--hide {part}: figures have no such part. {suggest(part, _PARTS)}")
        if not isinstance(self.ax, Axes | None):
            raise InputError(
                f"ax= takes one matplotlib Axes, and not this {type(self.ax).__name__}."
            )
        if self.style not in _STYLES:
            raise InputError(f"--style {self.style}: no such style. {suggest(self.style, _STYLES)}")
        if self.width is not None and not NARROWEST <= self.width <= WIDEST:
            raise InputError(
                f"--width {self.width:g} inches: give {NARROWEST} to {WIDEST}, as in --width 3.4 "
                "or --width 8.6cm."
            )
        if self.cmap is not None and self.cmap not in matplotlib.colormaps:
            advice = suggest(self.cmap, matplotlib.colormaps)[:200]
            raise InputError(f"--cmap {self.cmap}: no such colour map. {advice}")
        for which, limits, scale in (("x", self.xlim, self.xscale), ("y", self.ylim, self.yscale)):
            flag = f"--{which}lim"
            if scale not in (None, "linear", "log"):
                raise InputError(f"--{which}scale {scale}: choose linear or log.")
            if limits and not (len(limits) == 2 and -math.inf < limits[0] < limits[1] < math.inf):
                raise InputError(f"{flag}: give a lower and a higher number, as in {flag} 0 0.5.")
            if limits and limits[0] <= 0 and scale == "log":
                raise InputError(f"{flag}: a logarithmic axis cannot reach 0. Raise the lower end.")

    @property
    def is_paper(self) -> bool:
        return self.style == "paper"

    @property
    def inches(self) -> float | None:
        """The width of every figure, where that is fixed."""
        return self.width or (PAPER_WIDTH if self.is_paper else None)


def _inches(width: str) -> float:
    if not (match := re.fullmatch(r"(\d+\.?\d*) ?(in|cm|mm|pt|)", width.strip().lower())):
        raise InputError(f"--width {width}: give inches or a unit, as in 3.4, 8.6cm or 246pt.")
    return float(match[1]) / _PER_INCH[match[2]]


_LOOK: ContextVar[Look] = ContextVar("look")


def current_look() -> Look:
    return _LOOK.get(Look())


@contextmanager
def house_style(look: Look | None = None) -> Iterator[None]:
    """Build and render figures inside this, whatever the user's matplotlibrc says."""
    look = look or Look()
    with ExitStack() as stack:
        stack.enter_context(noting_glyphs())
        ours: Any = [] if look.ax and not look.is_paper else ["default", _STYLES[look.style]]
        stack.enter_context(matplotlib.style.context(ours))
        try:
            matplotlib.style.use([look.mplstyle] if look.mplstyle else [])
        except (OSError, ValueError):
            raise InputError(
                f"--mplstyle {look.mplstyle}: cannot read that. Name an .mplstyle file, or one of "
                "matplotlib's own styles, such as ggplot."
            ) from None
        matplotlib.rcParams["figure.autolayout"] = False  # our figures lay themselves out
        stack.callback(_LOOK.reset, _LOOK.set(look))
        if matplotlib.rcParams["text.usetex"]:
            stack.enter_context(_with_latex(look))
        yield


@contextmanager
def _with_latex(look: Look) -> Iterator[None]:
    source = f"--mplstyle {look.mplstyle}" if look.mplstyle else "Your matplotlib style"
    remedy = "Set `text.usetex: False`. --style paper has serif type and mathematics without it."
    if not shutil.which("latex"):
        raise InputError(f"{source} needs LaTeX, which is not installed. {remedy}")
    try:
        yield
    except RuntimeError as error:
        reason = next((line for line in str(error).splitlines() if line.startswith("!")), error)
        raise InputError(f"{source}: LaTeX failed ({str(reason)[:200]!r}). {remedy}") from None


class StyledFigure(Figure):
    """Once it is given the `style` that it was built in, it is saved in that too."""

    style: Any = None

    def savefig(self, fname: Any, **options: Any) -> None:
        if self.style is None:
            super().savefig(fname, **options)
            return
        form = options.get("format") or Path(str(getattr(fname, "name", fname))).suffix[1:]
        with matplotlib.rc_context(self.style), noting_glyphs():
            super().savefig(fname, **{"metadata": _METADATA.get(form.lower()), **options})

    def _repr_png_(self) -> bytes:
        """A notebook shows it even if pyplot was never imported."""
        return render(self, "png")


def new_figure(width: float, height: float, title: str) -> Figure:
    """`title` is the user's text, so a $ in it stays a $. Print has a caption instead."""
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    if not current_look().is_paper:
        figure.suptitle(heading_lines(escaped(title), width))
    return figure


def heading_lines(text: str, inches: float) -> str:
    lines = wrapped(text, int(inches * 10)).lstrip().split("\n")
    return "\n".join(lines[:3]) + (" [...]" if lines[3:] else "")


def as_text(text: str) -> str:
    """The user's words for a legend."""
    return wrapped(escaped(text), 60)


def render(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, metadata=_METADATA.get(file_format))
    return buffer.getvalue()
