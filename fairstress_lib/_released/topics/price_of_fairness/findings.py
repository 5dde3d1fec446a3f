"""The backtest's verdicts in words. Each category counts once. All of these return Markdown."""

import pandas as pd

from fairstress_lib._released.display.words import by_interval, category_list
from fairstress_lib.display.words import joined, of_categories, plain, signed
from fairstress_lib.study.recorded import recorded_contests
from fairstress_lib.study.sample import weighted_means
from fairstress_lib.topics.price_of_fairness.backtest import UNGUARDED, Trial
from fairstress_lib.topics.price_of_fairness.contests import survives


def _span(rows: pd.DataFrame) -> str:
    return joined(
        f"{signed(r.extra, 1)}% ({signed(r.lower, 1)} to {signed(r.upper, 1)}) in {plain(r.Index)}"
        for r in rows.itertuples()
    )


def _intervals(rows: pd.DataFrame) -> str:
    """What the intervals say of one rule, whose rows are named by category."""
    rows = rows.dropna(subset=["lower", "upper"])
    if rows.empty:
        return "There are too few banks or quarters for an interval. "
    unsure = "In {} the interval holds zero, so the data **cannot tell** which is better. "
    verdicts = by_interval(rows, "So it is **better** in {}. ", "So it is **worse** in {}. ", unsure)
    return f"Its extra error, with a 95% interval, is {_span(rows)}. {''.join(verdicts)}"


def _wins(extra: pd.Series) -> str:
    won = extra.index[extra < 0]
    return of_categories(len(won), len(extra)) + f" ({category_list(won)})" * (0 < len(won) < len(extra))


def guards(trial: Trial) -> str:
    """The most negative forecast of the industry's loss rate that pooling would make without the guards."""
    rows = trial.scored
    raw = weighted_means(rows[[UNGUARDED["pooled"]]], rows["weight"], [rows["category"], rows["quarter"]])
    raw = raw[UNGUARDED["pooled"]]
    if raw.min() > -0.05:
        return ""
    name, quarter = raw.idxmin()
    return (
        f" Without the guards, pooling's forecast for the industry in {plain(name)} would run from "
        f"{signed(raw.min(), 1)}% in {quarter} to {signed(raw[name].max(), 1)}% in {raw[name].idxmax()}."
    )


def _headline(own: pd.DataFrame) -> str:
    if (own["extra"] < 0).any():
        return f"own last loss rate has a smaller error than the pooled model in {_wins(own['extra'])}"
    return "own last loss rate has a larger error than the pooled model in every category"


def naive_verdict(found: pd.DataFrame) -> str:
    own, industry = found.loc["own_last"], found.loc["industry_last"]
    return (
        f"**A bank's {_headline(own)}.** {_intervals(own)}The industry's last rate, which treats all banks "
        f"alike, has a smaller error than pooling in {_wins(industry['extra'])}."
    )


def naive_checks(found: pd.DataFrame) -> str:
    own = found.loc["own_last"]
    text = f"Without the guards, the bank's own last rate wins in {_wins(own['unguarded'])}. "
    if len(early := own["before_2020"].dropna()):
        text += f"With them, on losses before 2020, it wins in {_wins(early)}. "
    return f"{text}{_reversals(own)} The same rule wins under every check in {category_list(own.index[survives(own)])}."


def _reversals(rows: pd.DataFrame) -> str:
    flipped = {kind: rows[rows[f"without_{kind}"] * rows["extra"] < 0] for kind in ("quarter", "bank")}
    cases = [
        f"{r.quarter} (forecast in {r.made}) in {plain(r.Index)}" for r in flipped["quarter"].itertuples()
    ]
    cases += [f"{plain(r.bank)} in {plain(r.Index)}" for r in flipped["bank"].itertuples()]
    if not cases:
        return "No one quarter or bank changes the winner of this pair."
    return f"The winner of this pair changes if we drop just {', or '.join(cases)}."


def curve_verdict(found: pd.DataFrame, kind: str) -> str:
    """``kind`` is additive or boosted."""
    rows = found.loc[f"{kind}_pooled"]
    text = f"The pooled {kind} model has a smaller error than the pooled line in {_wins(rows['extra'])}. "
    return text + _intervals(rows)


def boosted_price(found: pd.DataFrame) -> str:
    rows = found.loc["boosted_feo"]
    text = f"Around boosting, FEO has a smaller error than pooling in {_wins(rows['extra'])}. "
    return text + _intervals(rows) + _reversals(rows)


def warned(trial: Trial) -> str:
    fits = trial.forecasts.groupby(["category", "origin"])["warned"].any()
    return (
        f" In {fits.sum()} of its {len(fits)} fits, FEO around boosting warned that the features all but identify "
        "the bank, or that backfitting did not converge. Those forecasts are scored like the rest."
    ) * bool(fits.any())


def price_verdict(found: pd.DataFrame) -> str:
    rows = found.loc["feo"]
    text = f"In the backtest FEO has a smaller error than pooling in {_wins(rows['extra'])}. "
    text += _intervals(rows)
    if rows["upper"].notna().any():
        text += f"The highest price that these intervals allow is {signed(rows['upper'].max(), 1)}%. "
    return text + _beside_naive(found)


def _beside_naive(found: pd.DataFrame) -> str:
    """Where a forecast that is the same for all banks beats pooling, set its gain beside FEO's price."""
    gain = -found.loc["industry_last", "extra"].loc[lambda extra: extra < 0]
    if gain.empty:
        return ""
    price = found.loc["feo", "extra"][gain.index].abs().max()
    rows = found.loc["industry_last"]
    amounts, losses = (
        joined((f"{value:.0f}% in {plain(name)}" for name, value in each.items()), "")
        for each in (gain, rows["extra"][rows["extra"] > 0])
    )
    unsure = rows.index[(rows["lower"] <= 0) & (rows["upper"] >= 0)]
    others = f" It raised the error by {losses}." * bool(losses)
    return (
        f"For scale, one rate for all banks cut the error by {amounts}, where pooling and FEO differ by at most "
        f"{price:.1f}%.{others} Its interval holds zero in {category_list(unsure)}."
    )


def price_checks(found: pd.DataFrame, prices: pd.DataFrame) -> str:
    """``prices`` has the rows of the figure, by trial and category."""
    others = prices.drop("Backtest", level="trial")
    sure = others[(others["lower"] > 0) | (others["upper"] < 0)]
    cases = [f"{_span(rows.droplevel(0))} for *{trial}*" for trial, rows in sure.groupby("trial", sort=False)]
    text = (
        "The figure's other rows reuse the same banks and quarters, so they are checks, not further cases. "
    )
    if cases:
        text += f"Among so many, an interval may exclude zero by chance. These do: {'; '.join(cases)}. "
    return text + _reversals(found.loc["feo"])


def real_headline() -> str:
    own = recorded_contests().loc["own_last"]
    return (
        f"One result comes first. On real banks, with the default parameters, **a bank's {_headline(own)}**. "
        f"Its lead is beyond a 95% interval in {category_list(own.index[own['upper'] < 0], 'none of them')}."
    )


def real_naive() -> str:
    found = recorded_contests()
    return f"{naive_verdict(found)}\n\n{naive_checks(found)}"


def real_price() -> str:
    return price_verdict(recorded_contests())
