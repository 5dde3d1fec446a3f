"""The picture of a comparison. It leaves Matplotlib's settings as the user has them."""

import io
import textwrap

import pandas as pd
from matplotlib.figure import Figure

MOST_ROWS = 24


class _Shown(Figure):
    def _repr_png_(self) -> bytes:
        """So that it shows in a notebook that has not imported pyplot."""
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def shifts(
    banks: pd.DataFrame, outcome: str, most: int = MOST_ROWS, width: float = 6.4, small: float = 0
) -> Figure:
    """``width`` is in inches. Shifts of less than ``small`` lie in a grey band."""
    shown = banks.sort_values("shift")
    if len(banks) > most:
        shown = pd.concat([shown.head(most // 2), shown.tail(most // 2)])
    figure = _Shown(figsize=(width, 1.2 + 0.2 * len(shown)), layout="constrained")
    axes, rows = figure.add_subplot(), range(len(shown))
    if small:
        axes.axvspan(-small, small, color="#888888", alpha=0.2, lw=0)
        axes.use_sticky_edges = False
    axes.axvline(0, color="#777777", lw=1)
    axes.hlines(rows, shown["lower"], shown["upper"], color="#0072B2", lw=1.2)
    axes.plot(shown["shift"], rows, "o", color="#0072B2", ms=5)
    axes.set_yticks(
        rows, [_label(name, int(4.5 * width)) for name in shown.index], parse_math=False, fontsize=9
    )
    axes.set_ylim(-0.7, len(shown) - 0.3)
    axes.locator_params("x", nbins=5)
    axes.tick_params("x", labelsize=9)
    label = f"Mean forecast of {_label(outcome, int(4.5 * width))}: FEO less pooled"
    figure.supxlabel(label, x=0.99, ha="right", parse_math=False, size=9)
    axes.spines[["top", "right"]].set_visible(False)
    title = "Whose forecast moves" + ", with 95% intervals" * bool(shown["lower"].notna().any())
    if len(shown) < len(banks):
        axes.axhline(len(shown) / 2 - 0.5, color="#777777", lw=1, ls=":")
        title += f": the {most // 2} at each end of {len(banks):,}"
    figure.suptitle(textwrap.fill(title, int(10 * width)), x=0.012, ha="left", weight="bold", size=11)
    return figure


def _label(name: object, width: int) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= width else f"{text[: width - 9]}…{text[-8:]}"
