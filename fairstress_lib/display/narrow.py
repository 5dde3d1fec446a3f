"""A figure's side-by-side panels, stacked for a phone."""

import copy

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

WIDTH = 4.2  # inches, so that 11-point type is about 12 pixels tall on a phone


def stacked(figure: Figure) -> Figure | None:
    """A narrow copy with the panels in one column, or None if no two of them stand side by side."""
    shapes = {place.get_geometry()[:2] for place in _panels(figure).values()}
    rows, columns = shapes.pop() if len(shapes) == 1 else (1, 1)
    if columns == 1:
        return None
    # The copy shares the names on an axis, whose counter Python 3.14 cannot copy.
    units = (axis.get_units() for axes in figure.axes for axis in (axes.xaxis, axes.yaxis))
    narrow = copy.deepcopy(figure, {id(each): each for each in units})
    panels = list(_panels(narrow))
    tall = (figure.get_figheight() - 1.0) / rows  # of one panel, without the title and the legend
    narrow.set_size_inches(WIDTH, 1.5 + tall * len(panels))
    column = narrow.add_gridspec(len(panels), 1)
    for number, axes in enumerate(panels):
        first = panels[number - number % columns]
        if axes.get_shared_y_axes().joined(axes, first):  # it relied on its neighbour's labels
            size = first.yaxis.get_major_ticks(1)[0].label1.get_fontsize()
            axes.tick_params(axis="y", labelleft=True, labelsize=size)
            axes.set_ylabel(axes.get_ylabel() or first.get_ylabel())
        axes.tick_params(labelbottom=True)
        axes.set_subplotspec(column[number])
    legends, narrow.legends = narrow.legends, []
    for legend in legends:
        handles = list(filter(None, legend.legend_handles))
        labels = [text.get_text() for text in legend.get_texts()]
        across = 2 if max(map(len, labels), default=0) < 17 else 1
        narrow.legend(handles, labels, loc="outside lower center", ncols=across, handlelength=2.6)
    return narrow


def _panels(figure: Figure) -> dict[Axes, SubplotSpec]:
    """Each panel's place in the grid. A colour bar has none."""
    return {axes: place for axes in figure.axes if (place := axes.get_subplotspec())}
