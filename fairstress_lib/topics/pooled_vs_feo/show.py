"""Figures and tables that set the pooled model beside FEO."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from fairstress_lib.display import style
from fairstress_lib.display.comparison import distances_table, fitted_values
from fairstress_lib.display.labels import labelled
from fairstress_lib.display.style import GREY, INK, METHODS, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import (
    FLOW_WORDS,
    category_name,
    count,
    itemised,
    of_categories,
    ours,
    signed,
)
from fairstress_lib.study import coefficients
from fairstress_lib.study.study import Study
from fairstress_lib.topics.pooled_vs_feo import estimates


def bank_lines(study: Study) -> Picture:
    figure, grid = style.category_panels(study.categories, 2.9, "Past-due rate (%)", "Loss rate (%)")
    slopes = coefficients.past_due_alone(coefficients.slopes(study))
    for name, axes in grid.items():
        banks = estimates.bank_lines(study, name)
        _own_lines(axes, banks)
        span = pd.DataFrame({"past_due": [banks["low"].min(), banks["high"].max()]})
        for method in coefficients.METHODS:
            line = coefficients.fit_category(study, name, method).predict(span)
            axes.plot(span["past_due"], line, **METHODS[method].line, lw=2.2, zorder=4 + (method == "pooled"))
    own = Line2D([], [], color=GREY, lw=1, marker="o", ms=4, label="A bank's own line")
    style.legend_below(figure, [own, *style.method_handles(*coefficients.METHODS)])
    flatter = int((slopes["pooled"].abs() < slopes["feo"].abs()).sum())
    pairs = "; ".join(f"{name} {signed(row.pooled)} and {signed(row.feo)}" for name, row in slopes.iterrows())
    return finish(
        figure,
        f"Pooling flattens the line in {of_categories(flatter, len(slopes))}",
        caption=f"The {FLOW_WORDS[study.settings.flows]} loss rate against the past-due rate "
        f"{count(study.settings.lag, 'quarter')} earlier. Each grey line is one bank's own regression over the "
        "middle 80% of its past-due rates, and its dot is the bank's weighted mean. "
        "Thicker lines and larger dots mark banks with more weight.",
        alt=f"Many short bank lines crossed by two long lines. The pooled and FEO slopes are: {pairs}.",
        source=study.source,
    )


def _own_lines(axes: Axes, banks: pd.DataFrame) -> None:
    size = np.sqrt(banks["share"] / banks["share"].max())
    ends = banks[["low", "high"]].to_numpy()
    heights = banks[["loss_rate"]].to_numpy() + banks[["slope"]].to_numpy() * (
        ends - banks[["past_due"]].to_numpy()
    )
    segments = list(np.stack([ends, heights], axis=-1))
    faint = min(0.6, 6 / np.sqrt(len(banks)) / 2)
    axes.add_collection(LineCollection(segments, colors=GREY, linewidths=0.3 + 1.3 * size, alpha=faint))
    axes.scatter(
        banks["past_due"], banks["loss_rate"], s=3 + 45 * size**2, color=INK, alpha=faint, lw=0, zorder=3
    )


def bank_effects(study: Study) -> Picture:
    figure, grid = style.category_panels(
        study.categories, 2.5, "Mean past-due rate (%)", "Bank effect (points)"
    )
    leans = {}
    for name, axes in grid.items():
        banks = estimates.bank_lines(study, name)
        area = 8 + 260 * banks["share"] / banks["share"].max()
        axes.axhline(0, color=GREY, lw=0.8)
        axes.scatter(banks["past_due"], banks["effect"], s=area, color=INK, alpha=0.4, lw=0)
        leans[name] = estimates.lean(banks)
        centre = np.average(banks["past_due"], weights=banks["share"])
        span = np.array([banks["past_due"].min(), banks["past_due"].max()])
        axes.plot(span, leans[name] * (span - centre), color=INK, lw=1.5, ls=":")
    return finish(
        figure,
        "The gap takes its sign from the tilt of the bank effects",
        caption="Each bank's centred effect, in percentage points of loss rate, against its mean past-due rate. "
        "A dot's area grows with the bank's weight, and the dotted line is the weighted trend.",
        alt=f"Bubble charts whose trend lines have slopes {itemised(leans)}.",
        source=study.source,
    )


def one_bank(study: Study) -> Picture:
    bank, category = study.focus_bank, study.focus_category
    fitted = coefficients.forecasts(study, category)
    fitted = fitted[fitted["bank"] == bank]
    wider = "FEO" if np.ptp(fitted["feo"]) > np.ptp(fitted["pooled"]) else "pooling"
    return fitted_values(
        fitted,
        f"{style.short(bank, 20)}'s forecasts spread wider under {wider}",
        f"Fitted {FLOW_WORDS[study.settings.flows]} loss rates on {bank}'s {category_name(category)}, from the "
        "past-due rate alone. After the paper's Figure 6.3, which shows Citigroup's first liens.",
        study.source,
    )


def slopes_table(study: Study) -> Table:
    caption = (
        f"Slopes with {FLOW_WORDS[study.settings.flows]} flows, and standard errors clustered by bank. "
        "The gap is pooled less FEO."
    )
    frame = labelled(coefficients.slopes(study))
    return table(frame, caption, source=study.source, formats={"(s.e.)": lambda error: f"({error:.3f})"})


def published_slopes_table(study: Study) -> Table:
    both = coefficients.beside(coefficients.slopes(study), estimates.published_slopes())
    caption = f"Our slopes with {FLOW_WORDS[study.settings.flows]} flows, beside the paper's Table 6.4."
    return table(labelled(both), caption, source=ours(study.source))


def differences_table(study: Study, beside_published: bool = False) -> Table:
    papers = ("prediction_differences", "6.5") if beside_published else None
    what = "the two forecasts from the past-due rate alone"
    return distances_table(study, coefficients.prediction_differences(study), what, papers)
