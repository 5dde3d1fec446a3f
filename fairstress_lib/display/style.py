"""The look of every figure: one style file, and one colour and line for each method."""

import html
import io
import math
import re
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FuncFormatter, NullFormatter

from fairstress_lib.display.narrow import stacked
from fairstress_lib.display.output import as_html, data_url
from fairstress_lib.display.words import category_title
from fairstress_lib.errors import InputWarning

matplotlib.style.use(Path(__file__).with_name("fairstress.mplstyle"))
_usual_warning = warnings.formatwarning


def _page_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
    """A page may be published, so a warning about the input does not say where the library is installed."""
    if issubclass(category, InputWarning):
        return f"Warning: {message}\n"
    return _usual_warning(message, category, *place, **more)


warnings.formatwarning = _page_warning

WIDTH = 6.4
MOST_NAMES = 36  # of banks, down the side of one figure or table
MOST_MARKS = 320  # dots or lines of one kind, drawn as outlines
INK, GREY, PALE = "#222222", "#777777", "#C4C4C4"
BANK_COLOURS = ("#555555", "#3F8F8F", "#9A7B4F", "#7A6FAE", "#6B8E23", "#B0657B")
MARKERS = ("o", "s", "^", "D", "v", "P")


@dataclass(frozen=True)
class Look:
    label: str
    color: str
    linestyle: Any
    marker: str

    @property
    def line(self) -> dict[str, Any]:
        """Arguments for ``Axes.plot``."""
        return {"label": self.label, "color": self.color, "linestyle": self.linestyle}

    @property
    def point(self) -> dict[str, Any]:
        """Arguments for ``Axes.plot`` or ``errorbar`` that draw markers alone."""
        return {"label": self.label, "color": self.color, "marker": self.marker, "linestyle": "none"}


METHODS = {
    "pooled": Look("Pooled", "#C44E00", (0, (4, 1.6)), "s"),
    "feo": Look("FEO", "#0072B2", "solid", "o"),
    "seo": Look("SEO", "#00805E", (0, (5, 1.4, 1, 1.4)), "^"),
    "ptf": Look("PTF", "#A8447F", (0, (1, 1.2)), "D"),
    "conditional": Look("Conditional", "#8A6D00", (0, (3, 1, 1, 1, 1, 1)), "v"),
    "ate": Look("ATE", "#5E4FA2", (0, (8, 2)), "P"),
    "wate": Look("WATE", "#2A8FA8", (0, (2, 2)), "X"),
    "bank_specific": Look("Bank's own", GREY, "solid", "."),
}


@dataclass(frozen=True)
class Picture:
    """A finished figure. It shows itself, with its caption and alt text, as a cell's last value."""

    figure: Figure
    caption: str
    alt: str
    narrow: Figure | None = None  # what a phone shows in its place

    def svg(self) -> bytes:
        return _svg(self.figure)

    def __repr__(self) -> str:
        return f"Figure: {self.alt}"

    def _repr_html_(self) -> str:
        image = f'<img src="{data_url("image/svg+xml", self.svg())}" alt="{html.escape(self.alt)}">'
        if self.narrow:
            other = data_url("image/svg+xml", _svg(self.narrow))
            image = (
                f'<picture><source media="screen and (max-width: 540px)" srcset="{other}">{image}</picture>'
            )
        return (
            f'<figure class="fs-figure tex2jax_ignore mathjax_ignore">{image}'
            f"<figcaption>{as_html(self.caption)}</figcaption></figure>"
        )


def _svg(figure: Figure) -> bytes:
    """Letters are outlines, unless our font lacks some: then they are text, for the browser's fonts."""
    outlined = _saved(figure, "path")  # which also fills in the tick labels
    letters = {ord(letter) for text in figure.findobj(Text) for letter in text.get_text() if letter != "\n"}
    if letters <= get_font(findfont(FontProperties())).get_charmap().keys():
        return outlined
    return re.sub(rb"(font[^<>\"]*'DejaVu Sans')", rb"\1, Verdana, sans-serif", _saved(figure, "none"))


def _saved(figure: Figure, fonttype: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": fonttype}):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        # Not savefig, which draws everything once more only to lay it out.
        usual, dpi = figure.canvas, figure.dpi
        try:
            if (wanted := matplotlib.rcParams["savefig.dpi"]) != "figure":
                figure.set_dpi(wanted)
            FigureCanvasSVG(figure).print_svg(buffer, metadata={"Date": None})
        finally:
            figure.set_canvas(usual)
            figure.set_dpi(dpi)
    return buffer.getvalue()


def canvas(height: float = 4.0) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(WIDTH, height))
    return figure, figure.add_subplot()


def panels(n: int, *, columns: int = 2, height: float = 2.5, **shared: Any) -> tuple[Figure, list[Axes]]:
    """A grid of n axes, each row ``height`` inches tall."""
    columns = min(columns, n)
    rows = math.ceil(n / columns)
    figure = Figure(figsize=(WIDTH, max(rows * height + 1.0, 3.8)))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[n:]:
        spare.remove()
    return figure, axes[:n]


def category_panels(
    names: Collection[str], height: float, xlabel: str = "", ylabel: str = "", **shared: Any
) -> tuple[Figure, dict[str, Axes]]:
    """A labelled panel for each loan category, by its code."""
    figure, grid = panels(len(names), height=height, **shared)
    for axes, name in zip(grid, names, strict=True):
        axes.set(title=category_title(name), xlabel=xlabel, ylabel=ylabel)
    return figure, dict(zip(names, grid, strict=True))


def name_rows(axes: Axes, banks: Collection[object], width: int) -> range:
    """Write the banks up the side, and return their heights."""
    axes.set_yticks(range(len(banks)), [short(bank, width) for bank in banks], fontsize=9)
    axes.set_ylim(-0.8, len(banks) - 0.2)
    return range(len(banks))


def finish(figure: Figure, title: str, *, caption: str, alt: str, source: str | None = None) -> Picture:
    """Add the title, which says what to see, and the data's source, which then travels with the image."""
    if figure.canvas.manager:  # it came from pyplot, which would show it a second time
        sys.modules["matplotlib.pyplot"].close(figure)
    _rasterize_crowds(figure)
    if narrow := stacked(figure):
        _head(narrow, title, source)
    _head(figure, title, source)
    return Picture(figure, caption, f"{alt} {source}." if source else alt, narrow)


def _rasterize_crowds(figure: Figure) -> None:
    """A mark for each of thousands of banks would take megabytes as outlines, so crowds become images."""
    for axes in figure.axes:
        marks: list[tuple[Artist, int]] = [
            (each, max(len(np.asarray(each.get_offsets())), len(each.get_paths())))
            for each in axes.collections
        ]
        marks += [
            (each, len(np.asarray(each.get_xdata()))) for each in axes.lines if each.get_linestyle() == "None"
        ]
        for artist, count in marks:
            if count > MOST_MARKS:
                artist.set_rasterized(True)


def _head(figure: Figure, title: str, source: str | None) -> None:
    letters = figure.get_figwidth() * 9.1  # of the title's type, across the figure
    credit = textwrap.wrap(source or "", int(1.58 * letters))
    room = max(letters - _wide(title), letters / 2)
    heading = figure.suptitle(textwrap.fill(title, int(room)) + "\n" * len(credit), x=0.012, ha="left")
    if credit:
        stamp = Annotation("\n".join(credit), (0, 0), xycoords=heading, va="bottom", size=9, color="#555555")
        figure.add_artist(stamp).set_in_layout(False)


def legend_below(figure: Figure, handles: Sequence[Any], columns: int = 3) -> None:
    """One legend for all panels. It takes the place of ``supxlabel``, so label the axes themselves."""
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, handlelength=2.6)


def method_handles(*methods: str) -> list[Line2D]:
    return [Line2D([], [], **METHODS[method].line) for method in methods]


def label_ends(axes: Axes, lines: Sequence[Line2D] | Mapping[str, Line2D]) -> None:
    """Name each line where it ends, moving names apart where they would collide. Set limits first."""
    named = lines.items() if isinstance(lines, Mapping) else [(str(line.get_label()), line) for line in lines]
    axes.get_ylim()  # settles any pending autoscaling
    to_axes = axes.transScale + axes.transLimits
    last = [(to_axes.transform(np.asarray(line.get_xydata())[-1]), name, line) for name, line in named]
    ends = sorted(last, key=lambda end: end[0][1])
    gap = 0.21 / (axes.get_position().height * axes.figure.get_size_inches()[1])  # type: ignore[union-attr]
    floor = -math.inf
    for (x, y), name, line in ends:
        floor = max(min(max(y, 0.0), 1.0), floor + gap)
        axes.annotate(
            f" {name}", (min(x, 1.0), floor), xycoords="axes fraction", va="center", color=line.get_color()
        )


def tag(axes: Axes, text: str, point: tuple[float, float], offset: tuple[float, float], **look: Any) -> None:
    """Write text so many printer's points from a data point, centred unless ``ha`` says otherwise."""
    look.setdefault("ha", "center")
    axes.annotate(text, point, offset, textcoords="offset points", **look)


def log_scale(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis with plain numbers, as the style turns Matplotlib's math text off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def short(name: object, width: int = 14) -> str:
    """A name cut to fit beside an axis. It keeps its end, which may be all that sets it apart."""
    text = str(name)
    width = math.ceil(width / (1 + _wide(text) / max(len(text), 1)))
    end = width // 3
    return text if len(text) <= width else f"{text[: width - 1 - end]}…{text[len(text) - end :]}"


def _wide(text: str) -> int:
    """How many characters take the room of two, as Chinese, Japanese and Korean ones do."""
    return sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
