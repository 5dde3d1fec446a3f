"""Figures and tables of the macro factor and the estimation sample."""

import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, MOST_NAMES, PALE, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import category_name, joined, ours, signed
from fairstress_lib.study.published import published
from fairstress_lib.study.study import Study
from fairstress_lib.topics.data import steps

_RATES = {"loss_rate": "Loss", "past_due": "Past due"}
_STATISTICS = {
    "bank_min": ("Banks' averages", "Min"),
    "bank_mean": ("Banks' averages", "Mean"),
    "bank_max": ("Banks' averages", "Max"),
    "p05": ("All rows", "5%"),
    "mean": ("All rows", "Mean"),
    "p95": ("All rows", "95%"),
    "std": ("All rows", "S.d."),
}


def _loadings(study: Study) -> pd.DataFrame:
    theirs = published("loadings").set_index("variable")["loading"]
    return pd.DataFrame({"Ours": study.factor.loadings, "Published": theirs}).rename_axis("Variable")


def loadings_table(study: Study) -> Table:
    caption = "Loadings of the macro factor, beside those published in the paper's Table 6.1."
    return table(_loadings(study), caption, source=ours(study.macro_source))


def funnel_table(study: Study) -> Table:
    left = steps.funnel(study)
    counts = pd.concat([left.iloc[:1], left.diff().iloc[1:], left.iloc[-1:].set_axis(["Estimation sample"])])
    cells = counts.map(lambda n: signed(n, 0))
    frame = (cells.xs("rows", axis=1, level=1) + " / " + cells.xs("banks", axis=1, level=1)).rename_axis(
        "Step"
    )
    caption = "Rows / banks that each step removes."
    return table(frame.rename_axis(columns="Category"), caption, source=study.source)


def rates_table(rates: pd.DataFrame, caption: str, source: str, beside_published: bool = False) -> Table:
    """``rates`` is a table of ``descriptives``. The paper's row can go under each of its own."""
    if beside_published:
        theirs = published("descriptives").set_index(["rate", "category"])
        both = pd.concat({"ours": rates, "published": theirs}, names=[""]).reorder_levels([1, 2, 0])
        rates = both.loc[[(*key, whose) for key in rates.index for whose in ("ours", "published")]]
    frame = rates.rename(index=_RATES, level="rate").rename_axis(index=str.capitalize)
    frame.columns = pd.MultiIndex.from_tuples([_STATISTICS[name] for name in frame.columns])
    return table(frame, caption, source=source, digits=2)


def weight_shares(banks: pd.DataFrame, title: str, source: str) -> Picture:
    """The four largest banks of ``bank_summaries`` in each category, and the rest together."""
    figure, grid = style.category_panels(banks.index.unique("category"), 1.7)
    spoken = []
    for name, axes in grid.items():
        shares = banks.loc[name, "share"]
        top, rest = shares.iloc[:4], shares.iloc[4:]
        labels = [style.short(bank, 16) for bank in top.index] + [f"The other {len(rest):,}"]
        for row, (share, colour) in enumerate([(each, GREY) for each in top] + [(rest.sum(), PALE)]):
            if row < len(shares):
                axes.bar_label(axes.barh(row, share, color=colour), [f"{share:.0%}"], padding=3, size=9.5)
        axes.set_yticks(range(min(len(shares), 5)), labels[: len(shares)])
        axes.set(xticks=[], xlim=(0, max(0.7, 1.3 * top.max(), 1.3 * rest.sum())), ylim=(4.6, -0.6))
        axes.spines["bottom"].set_visible(False)
        spoken.append(f"{top.sum():.0%} in {category_name(name)}")
    alt = f"Bar charts of shares. The largest banks together hold {joined(spoken)}."
    return finish(
        figure, title, caption="Each bank's share of its category's weight.", alt=alt, source=source
    )


def usual_arrears(banks: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """Each bank's mean past-due rate in ``bank_summaries``, ± 1.96 standard errors."""
    tables = {name: banks.loc[name] for name in banks.index.unique("category")}
    most = max(map(len, tables.values()))
    figure, grid = style.category_panels(tables, 0.8 + 0.145 * min(most, MOST_NAMES), "Past-due rate (%)")
    for name, axes in grid.items():
        shown = tables[name].head(MOST_NAMES).sort_values("mean")
        rows = style.name_rows(axes, shown.index, 16)
        axes.errorbar(shown["mean"], rows, xerr=1.96 * shown["error"], fmt="o", ms=3.5, lw=1.2, color=INK)
        axes.grid()
    ranges = joined(
        f"{each['mean'].min():.1f} to {each['mean'].max():.1f} in {category_name(name)}"
        for name, each in tables.items()
    )
    caption += f" Only the {MOST_NAMES} largest banks in each category are shown." * (most > MOST_NAMES)
    alt = f"Dot plots of each bank's mean past-due rate with error bars. In percent they run from {ranges}."
    return finish(figure, title, caption=caption, alt=alt, source=source)
