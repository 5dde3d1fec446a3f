"""fs.compare against statsmodels, the other public functions, and simulation."""

import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from bs4 import BeautifulSoup
from statsmodels.datasets import grunfeld
from statsmodels.formula.api import wls

import fairstress_lib as fs

SPEC = {"y": "invest", "x": ["value", "capital"], "bank": "firm", "weights": "w"}
HOSTILE = "<img src=x onerror=alert(1)> $x_{1$"


@pytest.fixture(scope="module")
def firms():
    rows, rng = grunfeld.load_pandas().data, np.random.default_rng(0)
    rows = rows.assign(w=rng.uniform(0.5, 2, len(rows)), plant=rng.choice(list("abc"), len(rows)))
    return rows.sample(190, random_state=1)


def slopes(rows, y, terms):
    return wls(f"{y} ~ value + capital {terms}", rows, weights=rows.w).fit()


@pytest.mark.parametrize("effects", [None, "plant", "year"])
def test_the_slopes_and_their_split_are_those_of_dummy_regressions(firms, effects):
    found, more = (
        fs.compare(firms, **SPEC, time="year", effects=effects).slopes,
        f"+ C({effects})" * bool(effects),
    )
    both = slopes(firms, "invest", "+ C(firm) + C(year)" + more)
    of_firms = firms.assign(a=both.predict(firms.assign(value=0, capital=0, year=1935.0, plant="a")))
    for column, fit in {
        "pooled": slopes(firms, "invest", more),
        "feo": slopes(firms, "invest", "+ C(firm)" + more),
        "two_way": both,
        "from_banks": slopes(of_firms, "a", more),
    }.items():
        assert found[column].to_numpy() == pytest.approx(fit.params[SPEC["x"]].to_numpy(), abs=1e-7), column
    assert (found.from_banks + found.from_time).to_numpy() == pytest.approx(found.difference.to_numpy())
    assert (found.from_time.abs().max() < 1e-7) == (effects == "year")


@pytest.mark.parametrize("time", [None, "year"])
def test_the_test_is_mundlaks_and_the_forecasts_are_the_models(firms, time):
    found = fs.compare(pl.from_pandas(firms), **SPEC, time=time)
    assert found.slopes.p_value.equals(fs.gap_test(firms, **SPEC, time=time, method="mundlak").p_value)
    assert list(found.slopes)[:8] == [
        "pooled",
        "feo",
        "difference",
        "lower",
        "upper",
        "p_value",
        "detectable",
        "verdict",
    ]
    assert ("from_time" in found.slopes) == bool(time)
    assert list(found.banks) == ["pooled", "feo", "shift", "lower", "upper"]
    for method in ("pooled", "feo"):
        total = (fs.fit(firms, **SPEC, method=method).predict(firms) * firms.w).groupby(firms.firm).sum()
        assert found.banks[method].to_dict() == pytest.approx(
            (total / firms.groupby("firm").w.sum()).to_dict()
        )
    assert found.banks["shift"].to_numpy() == pytest.approx((found.banks.feo - found.banks.pooled).to_numpy())


def test_with_one_feature_a_shifts_interval_is_the_gaps_times_the_banks_distance(firms):
    found = fs.compare(firms, **SPEC | {"x": "capital"}, time="year")
    gap, banks = found.slopes.iloc[0], found.banks
    ratio = (banks.upper - banks.lower) / banks["shift"].abs()
    assert ratio.to_numpy() == pytest.approx((gap.upper - gap.lower) / abs(gap.difference))


def test_the_intervals_cover_a_planted_gap_with_two_correlated_features():
    rng, bank = np.random.default_rng(0), np.repeat(range(30), 12)
    means = rng.normal(size=(30, 2)) @ [[1, 0.7], [0, 0.7]]
    x = means[bank] + rng.normal(size=(360, 2)) @ [[1, 0.7], [0, 0.7]]
    rows = pd.DataFrame(x, columns=["u", "v"]).assign(bank=bank)
    signal = rows.u + rows.groupby("bank").v.transform("mean")
    truth = fs.compare(rows.assign(y=signal), "y", ["u", "v"], "bank")
    gaps, shifts = [], []
    for _ in range(150):
        y = signal + rng.normal(size=30)[bank] + rng.normal(size=360)
        found = fs.compare(rows.assign(y=y), "y", ["u", "v"], "bank")
        gaps.append(truth.slopes.difference.between(found.slopes.lower, found.slopes.upper))
        shifts.append(truth.banks["shift"].between(found.banks.lower, found.banks.upper))
    assert 0.92 < np.mean(gaps) < 0.99 and 0.92 < np.mean(shifts) < 0.99


def test_a_feature_that_the_calendar_absorbs_loses_only_the_split(firms):
    aged = firms.assign(age=firms.year - 1900 + firms.firm.str.len())
    with pytest.warns(fs.InputWarning, match="not split"):
        found = fs.compare(aged, **SPEC | {"x": ["value", "age"]}, time="year").slopes
    assert found.from_time.isna().all() and found.p_value.notna().all()


def test_names_stay_text_and_the_users_matplotlib_is_left_alone(firms):
    settings = dict(matplotlib.rcParams)
    rows = firms.assign(firm=firms.firm + HOSTILE).rename(columns={"invest": HOSTILE, "value": f"v{HOSTILE}"})
    found = fs.compare(rows, HOSTILE, f"v{HOSTILE}", "firm")
    shown = BeautifulSoup(found._repr_html_(), "html.parser")
    assert not shown.img and f"IBM{HOSTILE}" in shown.text and "cannot tell" in repr(found)
    assert found.plot()._repr_png_().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams) == settings


def test_of_many_banks_those_that_move_most_are_shown():
    rng, bank = np.random.default_rng(0), np.repeat(range(500), 4)
    rows = pd.DataFrame({"bank": bank, "x": bank / 100 + rng.normal(size=2000), "y": bank / 50})
    found = fs.compare(rows, "y", "x", "bank")
    names = [label.get_text() for label in found.plot().axes[0].get_yticklabels()]
    assert (names[0], names[-1]) == (str(found.banks["shift"].idxmin()), str(found.banks["shift"].idxmax()))
    assert len(names) < 30 and "10 of 500" in repr(found) and found.slopes.verdict.item() == "gap found"


def test_a_mistyped_link_names_the_choices(firms):
    with pytest.raises(fs.InputError, match=r"'probit'.*'logit'"):
        fs.compare(firms, **SPEC, link="probit")
