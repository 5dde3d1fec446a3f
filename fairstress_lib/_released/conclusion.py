"""What only 17b991c's chapter `conclusion` calls, less the claims since withdrawn."""

import pandas as pd

from fairstress_lib._released.display.words import category_list
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.verdicts import verdicts_sentence
from fairstress_lib.display.words import signed
from fairstress_lib.study.coefficients import past_due_alone
from fairstress_lib.study.recorded import CREDIT, recorded, recorded_contests


def _real_gaps() -> pd.DataFrame:
    """By category: the gap in the past-due slope as it is, repaired, less one bank, and on later years."""
    rows = recorded("influence_repairs", "category")
    repaired = rows[rows["repair"] == "all"]
    whole = repaired.loc[repaired["without"].isna(), "difference"]
    less = repaired.dropna(subset="without")
    tried = less["without"] + " " + less["difference"].map(signed)
    later = recorded("fresh_evidence", ["evidence", "category"]).loc["Later years alone", "difference"]
    columns = {
        "Unrepaired": rows.loc[rows["repair"] == "none", "difference"],
        "Repaired": whole,
        "Also less one bank": tried.groupby("category").agg("; ".join),
        "2022 to 2025": later,
    }
    return pd.DataFrame(columns, whole.index).rename_axis("Category")


def real_gaps_table() -> Table:
    caption = (
        "The gap in the past-due slope, pooled less FEO, with annualized flows. The repairs are of accounting "
        "faults. The banks left out are those that move the gap most, before the repairs or after."
    )
    return table(_real_gaps(), caption, source=CREDIT)


def real_findings() -> str:
    return "\n".join(f"- {finding()}" for finding in (_tests, _signs, _dollars, _forecasts))


def _tests() -> str:
    tests = past_due_alone(recorded("gap_tests", ["model", "term", "category"]))
    effective = tests["effective_banks"]
    return (
        f"**Is there a gap?** {verdicts_sentence(tests)} The samples are worth {effective.min():.0f} to "
        f"{effective.max():.0f} banks of equal size. ([The tests](testing.ipynb))"
    )


def _signs() -> str:
    rows = recorded("influence_repairs", "category")["difference"].groupby("category", sort=False)
    steady = rows.min() * rows.max() > 0
    return (
        f"**Which way does it point?** From 2001 to 2021, the estimate keeps its sign through [every repair]"
        f"(influence.ipynb) in {category_list(steady.index[steady])}. [Other windows](explore_evidence.ipynb) can "
        "reverse it."
    )


def _dollars() -> str:
    repaired = recorded("dollar_variants", "variant").loc["repaired"]
    return (
        "**What is at stake?** In the Federal Reserve's 2026 scenario, our crude models, repaired and fitted without "
        f"the pandemic, differ by {signed(repaired['gap'] / 1e6, 1)} billion dollars of losses in "
        f"{repaired['feo'] / 1e6:.0f}. ([Who pays](who_pays.ipynb))"
    )


def _forecasts() -> str:
    contests = recorded_contests()
    feo, naive = contests.loc["feo"], contests.loc["own_last"]
    clear = naive.index[(naive["lower"] > 0) | (naive["upper"] < 0)]
    return (
        f"**What does FEO cost?** In the main backtest its error is within {feo['extra'].abs().max():.1f}% of "
        f"pooling's, though the intervals allow up to {feo['upper'].max():.0f}% more. Neither model has shown that it "
        f"forecasts well. A bank's own last loss rate had a smaller error than pooling in "
        f"{category_list(naive.index[naive['extra'] < 0])}, and the lead, either way, is beyond chance in "
        f"{category_list(clear)}. ([The price of fairness](price_of_fairness.ipynb))"
    )
