"""FEO with the industry's past-due rate as a further feature, and its forecasts of later years."""

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.models.linear.fit import fit
from fairstress_lib.study.sample import SPEC
from fairstress_lib.study.study import MODELS, Study
from fairstress_lib.topics.bank_or_calendar.results import MAIN, group_means


def with_industry(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the weighted mean of the lagged past-due rates."""
    return rows.assign(industry=group_means(rows, rows["past_due"]))


def forecast_errors(rows: pd.DataFrame, x: list[str]) -> pd.DataFrame:
    """The later half of the sample's years, each forecast by FEO from those before it.

    ``whole`` is the loss rate less its forecast, and ``between`` is that less its quarter's mean.
    """
    year = rows["quarter"].dt.year
    years = np.unique(year)
    if len(years) < 4:
        raise InputError(f"A backtest needs four years of losses, not {len(years)}. Widen start and end.")
    parts = []
    for now in years[len(years) // 2 :]:
        model, new = fit(rows[year < now], x=x, method="feo", **SPEC), rows[year == now]
        parts.append(new.assign(year=now, whole=new["loss_rate"] - model.predict(new)))
    found = pd.concat(parts)
    return found.assign(between=found["whole"] - group_means(found, found["whole"]))


def contest(rows: pd.DataFrame, x: list[str]) -> dict[str, float]:
    """The remedy's slopes, and weighted errors in basis points by ``plain`` FEO and by the ``remedy``.

    ``between_flat`` is the error between banks of giving them all the same forecast.
    """
    rows, wider = with_industry(rows), [*x, "industry"]
    feo, pooled = (fit(rows, x=wider, method=method, **SPEC).params for method in ("feo", "pooled"))
    found = {
        "own_slope": feo["past_due"],
        "industry_slope": feo["industry"],
        "own_pooled": pooled["past_due"],
    }
    plain, remedy = forecast_errors(rows, x), forecast_errors(rows, wider)
    for name, errors in ("plain", plain), ("remedy", remedy):
        share = errors["weight"] / errors["weight"].sum()
        found |= {f"{kind}_{name}": 100 * np.sqrt(share @ errors[kind] ** 2) for kind in ("between", "whole")}
        found[f"too_low_{name}"] = 100 * share @ errors["whole"]
    flat = plain["loss_rate"] - group_means(plain, plain["loss_rate"])
    found["between_flat"] = 100 * np.sqrt(np.average(flat**2, weights=plain["weight"]))
    gain = plain["weight"] * (plain["between"] ** 2 - remedy["between"] ** 2)
    for unit in "year", "bank":
        better = gain.groupby(plain[unit]).sum() > 0
        found |= {f"{unit}s": len(better), f"{unit}s_better": better.sum()}
    return found | {"first_year": plain["year"].min(), "last_year": plain["year"].max()}


def backtest(study: Study) -> pd.DataFrame:
    """Each category's ``contest``. The record adds cards without 2010Q1, and with the macro factor."""
    cases = {(MAIN, name): (study.sample(name), "past_due") for name in study.categories}
    if study.on_record:
        cases["without_2010Q1_cards", "CC"] = study.replace(leave_out=["CC:2010Q1"]).sample("CC"), "past_due"
        cases["with_factor", "CC"] = study.sample("CC"), "past_due+macro"
    found = {}
    for (case, name), (rows, model) in cases.items():
        try:
            found[case, name] = contest(rows, MODELS[model])
        except InputError as error:
            raise InputError(f"There is no backtest, because of the {name} sample. {error}") from None
    return pd.DataFrame.from_dict(found, orient="index").rename_axis(["sample", "category"])
