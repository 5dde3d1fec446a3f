"""The evidence in brief: this build's slopes, and what survives on real banks in the other chapters' records."""

import numpy as np
import pandas as pd

from fairstress_lib.display.labels import labelled
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.verdicts import banks_needed_sentence, verdicts_sentence
from fairstress_lib.display.words import category_list, signed
from fairstress_lib.study.coefficients import METHODS, forecasts, past_due_alone, slopes
from fairstress_lib.study.recorded import CREDIT, recorded, recorded_contests
from fairstress_lib.study.study import Study


def summary(study: Study) -> pd.DataFrame:
    """By category, for the past-due rate alone: the slopes, and FEO's extra root mean squared error in %."""
    table = past_due_alone(slopes(study))[["pooled", "feo", "difference"]]
    table["relative_gap"] = 100 * table["difference"] / table["feo"].abs()
    for category in study.categories:
        rows = forecasts(study, category)
        pooled, feo = (
            np.average((rows[m] - rows["loss_rate"]) ** 2, weights=rows["weight"]) for m in METHODS
        )
        table.loc[category, "extra_error"] = 100 * (np.sqrt(feo / pooled) - 1)
    return table


def summary_table(study: Study) -> Table:
    caption = (
        "Slopes on the past-due rate alone, and how far FEO's root mean squared error exceeds pooling's."
    )
    gap, error = "Gap, % of FEO", "FEO's extra error, %"
    frame = labelled(summary(study), {"relative_gap": gap, "extra_error": error})
    return table(frame, caption, source=study.source, formats={gap: 1, error: 2})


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
        f"{effective.max():.0f} banks of equal size. {banks_needed_sentence(tests)} ([The tests](testing.ipynb))"
    )


def _signs() -> str:
    rows = recorded("influence_repairs", "category")["difference"].groupby("category", sort=False)
    steady = rows.min() * rows.max() > 0
    tally = recorded("evidence_tally", "category")
    other_way = tally["negative"].where(
        rows.first().reindex(tally.index) > 0, tally["tested"] - tally["negative"]
    )
    reversals = "".join(
        f" In {name} it has the other sign from {row.start[:4]} to {row.end[:4]}, at every lag."
        for name, row in tally[(other_way == tally["tested"]) & steady.reindex(tally.index)].iterrows()
    )
    found = tally[["below", "above"]].sum(axis=1).to_numpy()
    most = tally.iloc[found.argmax()]
    return (
        f"**Which way does it point?** The estimate keeps its sign through [every repair and check]"
        f"(influence.ipynb) in {category_list(steady.index[steady])}. In {category_list(steady.index[~steady])}, one "
        f"bank or one repair erases or reverses it. [Other windows](explore_evidence.ipynb) tell other stories."
        f"{reversals} Of {tally['tested'].sum()} overlapping settings, the test finds a gap in {found.sum()}"
        + f", and {found.max()} of those are in {most.name} from {most.start[:4]} to {most.end[:4]}, where pooling gives "
        f"the {'steeper' if most['above'] > most['below'] else 'flatter'} line" * bool(found.any()) + "."
    )


def _dollars() -> str:
    variants = recorded("dollar_variants", "variant")[["feo", "gap", "margin", "through_factor"]] / 1e6
    main, points = variants.loc["main"], recorded("capital_buffers")["gap_bp"].abs()

    def gap(name: str) -> str:
        return f"{signed(variants.loc[name, 'gap'], 1)} ± {variants.loc[name, 'margin']:.1f}"

    return (
        f"**What is at stake?** In the Federal Reserve's 2026 scenario, our crude models, fitted without the pandemic, "
        f"differ by {gap('main')} billion dollars of losses in {main['feo']:.0f}. The factor's slope contributes "
        f"{signed(main['through_factor'], 1)}, and the past-due slope "
        f"{signed(main['gap'] - main['through_factor'], 1)}. With the repairs the difference is "
        f"{gap('repaired')}, and on the paper's window {gap('whole_window')}. For the median bank the first is "
        f"{points.median():.0f} basis points of risk-weighted assets. ([Who pays](who_pays.ipynb))"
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
