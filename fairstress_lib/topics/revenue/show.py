"""Figures and tables of the revenue models. Those that need estimates are None if there are none."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from fairstress_lib.display import significance, style
from fairstress_lib.display.labels import MODELS, labelled
from fairstress_lib.display.output import note
from fairstress_lib.display.style import GREY, INK, METHODS, Picture, finish
from fairstress_lib.display.tables import Format, Table, table
from fairstress_lib.display.words import FLOW_WORDS, itemised, joined, signed
from fairstress_lib.models.linear.fit import fit
from fairstress_lib.study.published import published
from fairstress_lib.study.sample import weighted_means
from fairstress_lib.topics.revenue.fits import SPEC, RevenueStudy
from fairstress_lib.topics.revenue.nickell import within_bias
from fairstress_lib.topics.revenue.sample import SERIES, SPANS, TRADING

_HEADINGS = {
    "feo": "Fixed effects",
    "pooled_std_error": "(s.e.)",
    "feo_std_error": "(s.e.)",
    "periods": "Quarters",
    "corrected": "Corrected",
    "bias": "Bias",
}
_ESTIMATES = ["pooled", "pooled_std_error", "feo", "feo_std_error"]
_BRACKETS: dict[object, Format] = {"(s.e.)": lambda error: f"({error:.3f})"}
REVENUES = {name: series.label for name, series in SERIES.items()}


def _labelled(frame: pd.DataFrame) -> pd.DataFrame:
    by_series = "series" in frame.index.names
    return labelled(frame.rename(index=REVENUES, level="series") if by_series else frame, _HEADINGS)


def show_skipped(revenue: RevenueStudy) -> None:
    """One note for each reason why a model is left out."""
    skipped = revenue.skipped
    if revenue.study.real:  # a reader cannot add to the snapshot
        note("The panel of the large holding companies has total PPNR, and no trading items.")
        skipped = {key: why for key, why in skipped.items() if key[0] not in TRADING}
    for reason in dict.fromkeys(skipped.values()):
        keys = [key for key, why in skipped.items() if why == reason]
        names = [
            REVENUES[series]
            + ("" if all((series, m) in keys for m in SPANS) else f" on the {MODELS[model].lower()}")
            for series, model in keys
        ]
        note(f"Not estimated: {joined(dict.fromkeys(names))}. {reason}")


def scatter(revenue: RevenueStudy) -> Picture | None:
    """The first series against its own lag, with each bank's mean and both lines."""
    if not revenue.samples:
        return None
    (series, model), rows = revenue.first, revenue.samples[revenue.first].rows
    figure, axes = style.canvas(4.4)
    shown = rows.sample(min(len(rows), 1500), random_state=0)
    handles = axes.plot(
        shown["lagged"], shown["revenue"], ".", color=style.PALE, ms=4, mew=0, label="A quarter"
    )
    weight = rows.groupby("bank")["weight"].sum()
    means = weighted_means(rows[["lagged", "revenue"]], rows["weight"], rows["bank"])
    area = 12 + 110 * weight / weight.max()
    axes.scatter(means["lagged"], means["revenue"], s=area, color=INK, alpha=0.55, lw=0, zorder=3)
    handles.append(Line2D([], [], color=INK, alpha=0.55, marker="o", ls="none", label="A bank's mean"))
    span = pd.DataFrame({"lagged": _usual_range(rows["lagged"], means["lagged"])})
    slopes = {}
    for method, label in {"pooled": "Pooled", "feo": "Fixed effects"}.items():
        line = fit(rows, x="lagged", method=method, **SPEC)
        look = replace(METHODS[method], label=label)
        handles += axes.plot(span["lagged"], line.predict(span), **look.line, zorder=4)
        slopes[method] = line.params["lagged"]
    axes.set(xlabel=f"Rate in the {MODELS[model].lower()} (%)", ylabel="Rate in this quarter (%)")
    if span["lagged"].nunique() > 1:
        axes.set(xlim=tuple(span["lagged"]), ylim=tuple(span["lagged"]))
    style.legend_below(figure, handles, columns=2)
    return finish(
        figure,
        f"Pooling makes revenue look {'more' if slopes['pooled'] > slopes['feo'] else 'less'} persistent",
        caption=f"{REVENUES[series]}, {FLOW_WORDS[revenue.study.settings.flows]}, in percent of "
        f"{SERIES[series].base.replace('_', ' ')}, against its own lag and nothing else. The axes leave out "
        f"the most extreme rates, and {len(shown):,} of the {len(rows):,} rows are drawn.",
        alt="A cloud of points, with the banks' means along the diagonal. The pooled line has slope "
        f"{signed(slopes['pooled'], 2)} and the fixed-effect line {signed(slopes['feo'], 2)}.",
        source=revenue.study.source,
    )


def _usual_range(rates: pd.Series, means: pd.Series) -> list[float]:
    ends = pd.concat([rates.quantile([0.025, 0.975]), means])
    margin = 0.05 * np.ptp(ends)
    return [ends.min() - margin, ends.max() + margin]


def coefficients_table(revenue: RevenueStudy) -> Table | None:
    if not revenue.samples:
        return None
    caption = (
        f"Estimates with {FLOW_WORDS[revenue.study.settings.flows]} rates in percent, and standard errors "
        "clustered by quarter."
    )
    frame = _labelled(revenue.coefficients[_ESTIMATES])
    return table(frame, caption, source=revenue.study.source, formats=_BRACKETS)


def published_table() -> Table:
    frame = published("revenue").set_index(["model", "term"])
    caption = "Published by Glasserman and Li for trading revenue. The paper does not give the units."
    return table(_labelled(frame[_ESTIMATES]), caption, formats=_BRACKETS)


def heterogeneity_table(revenue: RevenueStudy) -> Table | None:
    if not revenue.samples:
        return None
    caption = "P-values of both tests that a coefficient is the same at every bank."
    tests = revenue.heterogeneity.rename(index=REVENUES, level="category")
    return significance.side_by_side(tests, caption, revenue.study.source)


def bias(revenue: RevenueStudy) -> Picture:
    rho, periods, banks = revenue.world
    figure, axes = style.canvas(4.2)
    lengths = revenue.bias.index.unique("periods")
    grid = np.unique(np.geomspace(lengths.min(), lengths.max(), 30).round().astype(int))
    looks = {"last_quarter": (INK, "solid", "o"), "last_year": (style.BANK_COLOURS[1], "dashed", "s")}
    handles = []
    for model, (colour, dashes, marker) in looks.items():
        axes.plot(
            grid, [within_bias(rho, length, SPANS[model]) for length in grid], color=colour, ls=dashes, lw=1.5
        )
        rows = revenue.bias.loc[model]
        axes.errorbar(
            rows.index, rows["simulated"], yerr=1.96 * rows["error"], fmt=marker, color=colour, ms=5
        )
        handles.append(
            Line2D(
                [], [], color=colour, ls=dashes, marker=marker, lw=1.5, label=f"Lag: {MODELS[model].lower()}"
            )
        )
    handles.append(axes.axvline(periods, color=GREY, ls=":", lw=1.2, label=f"{periods} quarters"))
    axes.axhline(0, color=GREY, lw=0.8)
    style.log_scale(axes, "x")
    axes.set_xticks([10, 20, 40, 80, 160])
    axes.set(xlabel="Quarters for each bank (log scale)", ylabel="Mean estimate less true ρ")
    style.legend_below(figure, handles)
    here = revenue.bias.xs(periods, level="periods")["limit"]
    return finish(
        figure,
        f"With {periods} quarters the bias is {signed(here['last_quarter'])} for one lag, and "
        f"{signed(here['last_year'])} for the year's average",
        caption=f"The fixed-effect estimate of ρ = {signed(rho, 2)}. Points are means over "
        f"{revenue.study.settings.simulations:,} panels of {banks} banks, with 95% Monte Carlo intervals. "
        "Curves are the limits for many banks.",
        alt="Two curves that rise towards zero as quarters are added, with simulated points along them.",
        source="Simulated data",
    )


def gaps(rows: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """``rows`` has ``pooled``, ``feo``, ``from_bias``, ``lower`` and ``upper``, under the names to show."""
    figure, (levels, sizes) = style.panels(2, height=0.6 + 0.42 * len(rows), sharey=True)
    y, gap = -np.arange(len(rows)), rows["pooled"] - rows["feo"]
    levels.hlines(y, rows["feo"], rows["pooled"], color=style.PALE, lw=2)
    looks = {"pooled": METHODS["pooled"], "feo": replace(METHODS["feo"], label="Fixed effects")}
    handles = [levels.plot(rows[method], y, **look.point)[0] for method, look in looks.items()]
    levels.set_yticks(y, list(rows.index), fontsize=9)
    levels.set(title="Both estimates", xlabel="Persistence, ρ", ylim=(0.5 - len(rows), 0.5))
    sizes.axvline(0, color=INK, lw=0.8)
    sizes.hlines(y, rows["lower"], rows["upper"], color=GREY, lw=1.1)
    handles += sizes.plot(gap, y, "D", ms=5, color=INK, label="Gap")
    handles += sizes.plot(
        rows["from_bias"], y, "|", ms=14, mew=2, color=style.BANK_COLOURS[1], label="Bias alone"
    )
    sizes.set(title="The gap", xlabel="Pooled less fixed effects")
    style.legend_below(figure, handles, columns=2)
    listed = itemised(gap.rename(lambda name: name.replace("\n", " ")), 2)
    return finish(
        figure, title, caption=caption, alt=f"Two dot plots. The gaps are: {listed}.", source=source
    )


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows by series and model, each under one name for ``gaps``."""
    return rows.set_axis(
        [f"{REVENUES.get(series, series)},\n{MODELS[lag].lower()}" for series, lag in rows.index]
    )
