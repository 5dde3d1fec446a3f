"""The evidence that the paper never used, in a figure and in words."""

import pandas as pd

from fairstress_lib._released.display.words import category_list
from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, Picture
from fairstress_lib.display.tables import Table
from fairstress_lib.display.verdicts import verdicts_table
from fairstress_lib.display.words import percents
from fairstress_lib.study.real import CALL_REPORTS
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.study.verdicts import BELOW_PUBLISHED, FOUND
from fairstress_lib.topics.replication.fresh import BANKS, EVERYTHING, LOANS, YEARS

CREDIT = f"Ours: {CALL_REPORTS}"


def _named(fresh: pd.DataFrame) -> pd.DataFrame:
    return fresh.rename(index=lambda name: name.replace("_", " "), level="category")


def fresh_table(fresh: pd.DataFrame) -> Table:
    caption = (
        "The gap on evidence that the paper never used, with annualized flows and the past-due rate alone."
    )
    names = pd.Index([f"{label}: {category}" for label, category in _named(fresh).index], name="Evidence")
    return verdicts_table(fresh.set_axis(names), caption, CREDIT)


def everything_figure(fresh: pd.DataFrame) -> Picture:
    gaps = _named(fresh).loc[EVERYTHING]
    relative = 100 * gaps[["difference", "lower", "upper", "published"]].div(gaps["feo"].abs(), axis=0)
    figure, axes = style.canvas(4.2)
    axes.axvline(0, color=GREY, lw=1)
    axes.hlines(gaps.index, relative["lower"], relative["upper"], color=INK, lw=1.5)
    axes.plot(relative["difference"], gaps.index, "o", color=INK, ms=7, label="Ours, with its 95% interval")
    axes.plot(relative["published"], gaps.index, "D", color=GREY, mfc="white", ms=7, label="Published")
    axes.set(xlabel="Pooled less FEO (% of our FEO slope)", ylim=(len(gaps) - 0.5, -0.5))
    style.legend_below(figure, axes.get_legend_handles_labels()[0])
    holding = int(((gaps["lower"] <= 0) & (gaps["upper"] >= 0)).sum())
    return style.finish(
        figure,
        f"With all the evidence, {holding} of {len(gaps)} intervals hold zero",
        caption="The gap with every bank, category and quarter of the snapshot. Published gaps are scaled to "
        "annualized flows.",
        alt="; ".join(f"{name}: {row.lower:.0f}% to {row.upper:.0f}%" for name, row in relative.iterrows()),
        source=CREDIT,
    )


def fresh_sentences(fresh: pd.DataFrame) -> str:
    banks, loans, years, whole = (_named(fresh).loc[label] for label in (BANKS, LOANS, YEARS, EVERYTHING))
    agree = years["difference"] * years["published"] > 0
    blunt = years["detectable"] / years["published"].abs()

    def ours(gaps: pd.DataFrame) -> str:
        found, excluded = (gaps.index[gaps["verdict"] == verdict] for verdict in (FOUND, BELOW_PUBLISHED))
        words = f"finds a gap in {category_list(found)}"
        return words + f", and excludes the published one in {category_list(excluded)}" * bool(len(excluded))

    return (
        f"- **More banks** add little. At most {banks['new_banks'].max():.0f} of the five have the history that a "
        f"category needs, and they hold at most {percents([banks['new_weight'].max()])} of its weight.\n"
        f"- **Other loans.** Pooling gives the steeper line in {category_list(loans.index[loans['difference'] > 0])}. "
        f"The paper's test finds a gap in {category_list(loans.index[loans['paper_p'] <= LEVEL])}, and ours "
        f"{ours(loans)}.\n"
        f"- **Later years** are the only new losses in the paper's categories. The gap has the published sign in "
        f"{category_list(agree.index[agree])}, and the other sign in {category_list(agree.index[~agree])}. Our test "
        f"{ours(years)}, but it needed a gap {blunt.min():.0f} to {blunt.max():.0f} times the published one.\n"
        f"- **Everything together.** The paper's test finds a gap in "
        f"{category_list(whole.index[whole['paper_p'] <= LEVEL])}, and ours {ours(whole)}."
    )
