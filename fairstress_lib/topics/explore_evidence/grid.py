"""The slopes and their gap for every category, flow convention, window and lag that the explorer offers."""

from itertools import product
from typing import Any

import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.inference.gap import gap_test
from fairstress_lib.models.fit import fit
from fairstress_lib.study.parameters import FLOWS
from fairstress_lib.study.published import LAST_BEFORE_COVID
from fairstress_lib.study.sample import category_sample, earlier, window
from fairstress_lib.study.significance import with_interval
from fairstress_lib.study.study import SPEC, Study

LAGS = range(1, 9)
CHOICES = ["category", "flows", "start", "end", "lag"]
NUMBERS = ["n_banks", "n_obs", "pooled", "feo", "difference", "std_error", "low", "high", "p_value"]
_MORE_QUARTERS = "Choose a shorter lag or a longer window."


def lags(study: Study) -> list[int]:
    return sorted({*LAGS, study.settings.lag})


def windows(study: Study) -> dict[tuple[str, str], str]:
    """The first and last quarter of each window, with its name. The study's own comes first."""
    start, end = study.settings.start, study.settings.end
    with_rates = pd.PeriodIndex(study.panel["quarter"].unique()).sort_values()[1:]
    covered = with_rates.intersection(study.factor.scores.index)
    inside = covered.intersection(window(study.settings))
    found = {(start, end): "The book's"}
    if start < LAST_BEFORE_COVID < end:
        found[start, LAST_BEFORE_COVID] = "Before 2020"
    half = len(inside) // 2
    for name, part in {
        "First half": inside[:half],
        "Second half": inside[half:],
        "All data": covered,
    }.items():
        if len(part):
            found.setdefault((str(part.min()), str(part.max())), name)
    return found


def grid(study: Study) -> pd.DataFrame:
    """A row for each combination, for the model with the past-due rate alone.

    ``low`` and ``high`` bound the differences that the default gap test does not reject. Whatever
    cannot be computed is NaN, and ``note`` gives the reason.
    """
    panels = {name: study.panel[study.panel["category"] == name] for name in study.chosen_categories}
    results = []
    for (name, panel), flows, (start, end) in product(panels.items(), FLOWS, windows(study)):
        settings = study.replace(flows=flows, start=start, end=end, lag=0).settings
        try:
            kept = category_sample(panel, study.factor.scores, settings, name).kept
        except InputError as error:
            by_lag = {lag: {"note": str(error)} for lag in lags(study)}
        else:
            kept = kept[["bank", "quarter", "loss_rate", "past_due", "weight"]].astype({"bank": "category"})
            by_lag = {lag: _at_lag(kept, lag) for lag in lags(study)}
        for lag, result in by_lag.items():
            results.append(dict(zip(CHOICES, (name, flows, start, end, lag), strict=True)) | result)
    table = pd.DataFrame(results, columns=[*CHOICES, *NUMBERS, "note"])
    return table.astype({"n_banks": "Int64", "n_obs": "Int64"}).set_index(CHOICES)


def tally(results: pd.DataFrame) -> pd.DataFrame:
    """By category: the combinations that have a test, and how many intervals lie on each side of zero."""
    counts = {
        "tested": results["p_value"].notna(),
        "negative": results["p_value"].notna() & (results["difference"] < 0),
        "below": results["high"] < 0,
        "above": results["low"] > 0,
    }
    return pd.DataFrame(counts).groupby("category", sort=False).sum()


def _at_lag(kept: pd.DataFrame, lag: int) -> dict[str, Any]:
    """Lagging is the recipe's last step, so one filtered sample serves every lag."""
    lagged = earlier(kept, kept["past_due"], lag)
    rows = kept.assign(past_due=lagged)[lagged.notna()]
    if rows.empty:
        return {"note": f"The lag leaves no quarter of the window. {_MORE_QUARTERS}"}
    size = {"n_banks": rows["bank"].nunique(), "n_obs": len(rows)}
    if size["n_banks"] < 2:
        return {"note": "Only one bank has enough history. Lower min_quarters, or choose more banks."}
    try:
        return size | _gap(rows)
    except InputError as error:
        short = f"The lag leaves fewer than three quarters of the window. {_MORE_QUARTERS}"
        return size | _slopes(rows) | {"note": short if rows["quarter"].nunique() < 3 else str(error)}


def _gap(rows: pd.DataFrame) -> dict[str, Any]:
    test = with_interval(gap_test(rows, x="past_due", time="quarter", **SPEC))
    return dict(test.rename(columns={"lower": "low", "upper": "high"}).iloc[0], note="")


def _slopes(rows: pd.DataFrame) -> dict[str, Any]:
    """The slopes of a sample that is too small for the test, if it has any."""
    try:
        pooled, feo = (
            fit(rows, x="past_due", method=m, **SPEC).params["past_due"] for m in ("pooled", "feo")
        )
    except InputError:
        return {}
    return {"pooled": pooled, "feo": feo, "difference": pooled - feo}
