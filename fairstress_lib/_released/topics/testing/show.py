"""What only the released chapters `testing` show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import stats

from fairstress_lib._released.topics.testing.results import StudyTests
from fairstress_lib.display import significance, style
from fairstress_lib.display.labels import labelled
from fairstress_lib.display.style import INK, PALE, Picture, finish
from fairstress_lib.display.tables import Table, p_value, table
from fairstress_lib.display.verdicts import verdicts_sentence
from fairstress_lib.display.words import category_list, itemised, signed
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.topics.testing.results import alone

INDEX = ["model", "term", "category"]


def null_distributions(tests: StudyTests) -> Picture | None:
    if not tests.null_draws:
        return None
    figure, grid = style.category_panels(tests.null_draws, 2.3, "Dispersion of slopes")
    ratios = {}
    for axes, (name, (statistic, drawn, banks)) in zip(grid.values(), tests.null_draws.items(), strict=True):
        textbook = stats.chi2(banks - 1)
        span = np.linspace(0, 1.08 * max(statistic, np.quantile(drawn, 0.99), textbook.ppf(0.999)), 600)[1:]
        heights, edges = np.histogram(drawn, bins=30, range=(0, span[-1]))
        axes.stairs(heights / heights.max(), edges, fill=True, color=PALE)
        axes.plot(span, textbook.pdf(span) / textbook.pdf(span).max(), color=INK, lw=1.2, ls=":")
        axes.axvline(statistic, color=INK, lw=2)
        axes.set(yticks=[], xlim=(0, span[-1]))
        axes.spines["left"].set_visible(False)
        ratios[name] = np.quantile(drawn, 1 - LEVEL) / textbook.ppf(1 - LEVEL)
    handles = [
        Line2D([], [], color=INK, lw=1.2, ls=":", label="Independent errors"),
        Patch(color=PALE, label="Bootstrap"),
        Line2D([], [], color=INK, lw=2, label="Observed"),
    ]
    style.legend_below(figure, handles)
    return finish(
        figure,
        f"The bootstrap's 5% threshold is up to {max(ratios.values()):.1f} times the textbook's",
        caption="How widely the banks' past-due slopes would spread if the true slopes were equal: by "
        "the χ² distribution, which assumes independent errors, and by the bootstrap. Both are scaled to "
        "one height.",
        alt=f"Histograms of the bootstrap statistic. Its 95th percentile over that of χ²: {itemised(ratios, 1)}.",
        source=tests.study.source,
    )


def heterogeneity_table(tests: StudyTests) -> Table:
    caption = "p-values for the null that every bank has the same coefficient."
    return significance.side_by_side(tests.heterogeneity, caption, tests.study.source)


def gap_table(tests: StudyTests) -> Table:
    columns = {
        "difference": ("", "Gap"),
        "paper_error": ("The paper's test", "s.e."),
        "paper_p": ("The paper's test", "p"),
        "std_error": ("Our test", "s.e."),
        "p_value": ("Our test", "p"),
    }
    frame = labelled(tests.gaps[list(columns)])
    return table(
        frame.set_axis(pd.MultiIndex.from_tuples(columns.values()), axis=1),
        "The gap, pooled less FEO, with each test's standard error and p-value.",
        source=tests.study.source,
        digits=4,
        formats={"p": p_value},
    )


def anatomy_table(tests: StudyTests) -> Table | None:
    if tests.anatomy.empty:
        return None
    columns = {
        "a": ("The gap's parts", "a"),
        "gamma": ("The gap's parts", "γ"),
        "largest": ("", "One bank's part of a"),
        "jackknife": ("p, with no noise", "Plain"),
        "mundlak": ("p, with no noise", "Mundlak"),
    }
    return table(
        labelled(tests.anatomy[list(columns)]).set_axis(pd.MultiIndex.from_tuples(columns.values()), axis=1),
        "The past-due rate alone. One bank's part is the largest that any supplies. The p-values are for "
        "invented losses with a true gap and no noise. They are the same for a gap of any size.",
        source=tests.study.source,
        formats={"Plain": p_value, "Mundlak": p_value, "One bank's part of a": "{:.0%}".format},
    )


def heterogeneity_verdicts(tests: pd.DataFrame) -> str:
    """A list with a line for each coefficient, from a ``heterogeneity_table``."""
    lines = {
        ("past_due", "intercept"): ("Past due alone", "unequal intercepts"),
        ("past_due", "past_due"): ("Past due alone", "unequal slopes"),
        ("past_due+macro", "past_due"): ("With the factor", "unequal past-due slopes"),
        ("past_due+macro", "macro"): ("With the factor", "unequal factor slopes"),
    }
    return "\n".join(
        f"- *{model}.* {verdict(tests.xs(key, level=['model', 'term']), finding)}"
        for key, (model, finding) in lines.items()
    )


def real_heterogeneity() -> str:
    return "\n\n" + heterogeneity_verdicts(recorded("heterogeneity_tests", INDEX))


def real_gaps() -> str:
    gaps = alone(recorded("gap_tests", INDEX))
    name, row = gaps.index[0], gaps.iloc[0]
    return (
        f"{verdicts_sentence(gaps)} In {name} the gap is {signed(row['difference'])}, with a 95% interval from "
        f"{signed(row['lower'])} to {signed(row['upper'])}. Its {row['banks']} banks count as "
        f"{row['effective_banks']:.1f}, and the detectable gap is {row['detectable']:.3f}, against a published "
        f"{signed(row['published'])} on our scale."
    )


def verdict(rows: pd.DataFrame, finding: str, tests: Sequence[str] = ("paper_p", "p_value")) -> str:
    """In which categories each test supports a ``finding``, such as 'unequal slopes'."""
    names = {"paper_p": "The paper's test", "p_value": "Ours"}
    sentences = []
    for column in tests:
        name, ran = names[column], rows[column].dropna()
        if ran.empty:
            sentences.append(f"{name} could not be run.")
        else:
            untested = rows.index.difference(ran.index, sort=False)
            sentences.append(
                f"{name} finds {finding} in {category_list(ran.index[ran <= LEVEL])}"
                + (f", and could not be run in {category_list(untested)}." if len(untested) else ".")
            )
    return " ".join(sentences)
