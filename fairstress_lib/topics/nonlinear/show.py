"""Figures for the nonlinear theory."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import expit

from fairstress_lib.display import style
from fairstress_lib.models.linear.model import Model
from fairstress_lib.models.moments import FloatArray
from fairstress_lib.topics.nonlinear.backfit import Additive, Cells, fixed_point


def draw_logit(rows: pd.DataFrame, models: dict[str, Model]) -> Figure:
    """Lines fitted to the log odds ``y``, on that scale and as loss rates."""
    figure, (odds, rates) = style.panels(2, height=3.0)
    grid = pd.DataFrame({"x": np.linspace(rows["x"].min(), rows["x"].max(), 100)})
    dots = rows.head(500)
    for axes, scale in ((odds, np.asarray), (rates, lambda y: 100 * expit(y))):
        axes.plot(dots["x"], scale(dots["y"]), ".", color=style.PALE, markersize=4)
        for method, model in models.items():
            axes.plot(grid["x"], scale(model.predict(grid)), **style.METHODS[method].line)
    odds.set(xlabel="Feature x", ylabel="Log odds of loss")
    rates.set(xlabel="Feature x", ylabel="Loss rate, %")
    style.legend_below(figure, style.method_handles(*models))
    return figure


def _typical(cells: Cells) -> FloatArray:
    """For each bank, 1 where x is in the middle 96% of its distribution and NaN elsewhere."""
    chance = cells.probability / cells.probability.sum(axis=1, keepdims=True)
    below = chance.cumsum(axis=1)
    return np.where((below > 0.02) & (below - chance < 0.98), 1.0, np.nan)


def draw_curves(cells: Cells) -> Figure:
    """Each bank's true curve where it has loans, and the pooled and FEO forecasts."""
    figure, axes = style.canvas(4.2)
    bands = (cells.loss * _typical(cells)).T
    banks = axes.plot(cells.x, bands, color=style.PALE, linewidth=5, label="Each bank's own")
    forecasts = {"feo": fixed_point(cells).forecast, "pooled": cells.given_x(cells.loss)}
    lines = [
        axes.plot(cells.x, values, **style.METHODS[method].line)[0] for method, values in forecasts.items()
    ]
    axes.set(xlabel="Feature x", ylabel="Loss rate, %")
    style.legend_below(figure, [banks[0], *lines])
    return figure


def draw_sweeps(cells: Cells, steps: list[Additive], shown: tuple[int, ...] = (0, 1, 3, 10)) -> Figure:
    """The forecast after a few sweeps, one panel each, between the pooled curve and its limit."""
    shown = tuple(sweep for sweep in shown if sweep < len(steps))
    figure, panels = style.panels(len(shown), height=2.1, sharex=True, sharey=True)
    for axes, sweep in zip(panels, shown, strict=True):
        lines = axes.plot(cells.x, steps[sweep].forecast, color=style.PALE, linewidth=6, label="This sweep")
        for method, fit in (("pooled", steps[0]), ("feo", fixed_point(cells))):
            lines += axes.plot(cells.x, fit.forecast, **style.METHODS[method].line, linewidth=1.4)
        axes.set(title=f"After sweep {sweep}" if sweep else "At the start", xlabel="Feature x")
        axes.set_ylabel("Loss rate, %")
        axes.label_outer()
    style.legend_below(figure, lines)
    return figure


def draw_departures(tried: pd.DataFrame) -> Figure:
    """Error saved against misdirection, for random changes to the FEO forecast."""
    figure, axes = style.canvas(3.8)
    axes.plot(tried["through_features"], tried["saved"], ".", color=style.METHODS["feo"].color, markersize=4)
    width = max(tried["through_features"].abs().max(), 1e-6) * 1.05
    height = max(tried["saved"].max(), tried["saved"].abs().median()) * 1.3
    axes.fill_between([-width, 0], 0, height, color=style.PALE, alpha=0.4, linewidth=0)
    axes.text(-width / 2, height / 2, "Less error without\nmisdirection: empty", ha="center", va="center")
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.set(xlim=(-width, width), ylim=(-2.5 * height, height), ylabel="Mean squared error saved")
    axes.set_xlabel("Misdirection: cov[γ(X), E[f₁(S) | X]]")
    return figure
