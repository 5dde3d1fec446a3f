import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import wls

import fairstress_lib as fs
from fairstress_lib.study.significance import margins
from fairstress_lib.study.study import SPEC
from fairstress_lib.topics.who_pays import transfers
from fairstress_lib.topics.who_pays.coverage import coverage
from fairstress_lib.topics.who_pays.intervals import Uncertainty, uncertainty
from fairstress_lib.topics.who_pays.jumps import inflated
from fairstress_lib.topics.who_pays.projection import FEATURES, project, totals
from fairstress_lib.topics.who_pays.replay import CRISIS, replay
from fairstress_lib.topics.who_pays.strict import strict
from fairstress_lib.topics.who_pays.variants import variants, without_each_bank
from fairstress_lib.topics.who_pays.window import span, without_pandemic


@pytest.fixture(scope="module")
def cards(study):
    return study.replace(categories="CC")


@pytest.fixture(scope="module")
def projection(cards):
    return project(without_pandemic(cards), cards.scenarios)


def with_panel(study, panel):
    other = study.replace()
    other.whole_panel = panel
    return other


@pytest.mark.parametrize(
    ("changes", "window", "needed"),
    [
        ({"min_quarters": 72}, "2001Q1 to 2019Q4", 66),
        ({"start": "2005Q1", "end": "2013Q4"}, "2005Q1 to 2013Q4", None),
        ({"start": "2019Q1", "end": "2025Q4"}, "2022Q1 to 2025Q4", None),
    ],
)
def test_the_main_window_is_the_longer_side_of_the_pandemic(cards, changes, window, needed):
    found = without_pandemic(cards.replace(leave_out="SIM02", **changes))
    assert (span(found), found.settings.min_quarters) == (window, needed)
    assert "SIM02" not in set(found.sample("CC")["bank"])


def test_a_window_that_is_mostly_pandemic_is_refused(cards):
    with pytest.raises(fs.InputError, match="Set an earlier start"):
        without_pandemic(cards.replace(start="2018Q1"))


def test_the_main_models_are_applied_to_the_latest_balances(cards, projection):
    latest = (
        cards.panel.query("category == 'CC'")
        .pivot(index="quarter", columns="bank", values="balance")
        .loc["2021Q4"]
    )
    sums = totals(projection.severe, "bank")["balance"]
    np.testing.assert_allclose(sums, latest[sums.index])


def test_the_part_over_banks_is_the_gap_tests_jackknife(projection):
    test = fs.gap_test(projection.study.sample("CC"), x=FEATURES, method="mundlak", **SPEC)
    moves = uncertainty(projection).moves()[0][:, 1:, 0]
    np.testing.assert_allclose(np.sqrt((len(moves) - 1) * (moves**2).mean(axis=0)), test["std_error"])


def test_a_margin_adds_the_gaps_from_refitting_to_each_shifted_shock(projection):
    sample, rows, errors = projection.study.sample("CC"), projection.severe, uncertainty(projection)
    residual = sample["loss_rate"] - fs.fit(sample, x=FEATURES, method="feo", **SPEC).predict(sample)

    def means(by):
        return (residual * sample["weight"]).groupby(by).sum() / sample["weight"].groupby(by).sum()

    residual -= sample["bank"].map(means(sample["bank"]))
    shock, gaps = means(sample["quarter"]), []
    for shift in range(len(shock)):
        moved = sample.assign(loss_rate=sample["quarter"].map(pd.Series(np.roll(shock, shift), shock.index)))
        pooled, feo = (fs.fit(moved, x=FEATURES, method=m, **SPEC).predict(rows) for m in ("pooled", "feo"))
        gaps.append(rows["exposure"] @ (pooled - feo))
    banks = transfers.designs(rows, "category", ["CC"])[0] @ errors.moves()[0]
    variance = (len(banks) - 1) * np.mean(banks**2) + np.mean(np.square(gaps))
    found = transfers.verdicts(projection, errors).loc["CC"]
    assert found["margin"] == pytest.approx(stats.t.ppf(0.975, len(banks) - 1) * variance**0.5)
    assert (found["p_value"] <= 0.05) == (abs(found["gap"]) > found["margin"])


def test_the_strict_margin_of_a_slope_is_the_gap_tests(projection):
    test = fs.gap_test(projection.study.sample("CC"), x=FEATURES, time="quarter", method="mundlak", **SPEC)
    np.testing.assert_allclose(strict(projection).margin(np.eye(3)[1:], np.zeros(2)), margins(test))


def test_the_dollars_from_banks_are_the_gap_of_losses_that_are_only_bank_effects(projection):
    sample, rows = projection.study.sample("CC"), projection.severe
    sample["quarter"] = sample["quarter"].astype(str)
    both = wls("loss_rate ~ past_due + C(bank) + C(quarter)", sample, weights=sample["weight"]).fit()
    effects = sample.assign(loss_rate=both.predict(sample.assign(past_due=0, quarter=sample["quarter"][0])))
    pooled, feo = (fs.fit(effects, x=FEATURES, method=m, **SPEC).predict(rows) for m in ("pooled", "feo"))
    found, banks = transfers.bank_or_calendar(projection).loc["CC"], rows["exposure"] @ (pooled - feo)
    assert list(found) == pytest.approx([rows["gap"].sum(), banks, rows["gap"].sum() - banks])


def test_the_gap_splits_between_the_two_slopes(projection):
    sample, rows = projection.study.sample("CC"), projection.severe
    gap = fs.gap_test(sample, x=FEATURES, **SPEC).loc["past_due", "difference"]
    arrears = (rows["past_due"] - np.average(sample["past_due"], weights=sample["weight"])) @ rows["exposure"]
    assert transfers.through_factor(projection) + gap * arrears == pytest.approx(rows["gap"].sum())


def test_each_banks_own_part_is_traced_to_a_category_and_its_arrears(study):
    projection = project(study.replace(categories=["CC", "FL"]))
    found, rows = transfers.explained(projection), projection.severe
    assert set(found["own_mostly"]) == {"CC", "FL"}
    for bank, row in found.iterrows():
        own = rows[rows["bank"] == bank].groupby("category")["inferred_own"].sum()
        assert row["own_mostly"] == own.abs().idxmax()
        peers = rows[rows["category"] == row["own_mostly"]]
        industry = np.average(peers["past_due"], weights=peers["balance"])
        expected = peers.loc[peers["bank"] == bank, "past_due"].mean() - industry
        assert row["above_industry"] == pytest.approx(expected)


def test_the_gap_without_a_bank_is_that_of_refitting(projection):
    sample, rows = projection.study.sample("CC").query("bank != 'SIM02'"), projection.severe
    pooled, feo = (fs.fit(sample, x=FEATURES, method=m, **SPEC).predict(rows) for m in ("pooled", "feo"))
    found = without_each_bank(projection, pd.Index(["SIM02", "absent"]))
    assert list(found) == pytest.approx([rows["exposure"] @ (pooled - feo), rows["gap"].sum()])


def test_the_simulation_notices_intervals_that_are_too_narrow(projection):
    class Halved(Uncertainty):
        def margins(self, design, outcomes=None):
            return super().margins(design, outcomes) / 2

    found = coverage(projection, Halved(**vars(uncertainty(projection))), 200)
    assert found["highest"].max() < 90
    assert (found["missed"] == found["count"]).all()


def test_the_replay_applies_realized_rates_to_the_eves_balances(cards, projection):
    money = cards.panel.query("category == 'CC' and bank == 'SIM02'").set_index("quarter")
    base = np.maximum(money["balance"], money["balance"].shift())
    rate = ((money["charge_offs"] - money["recoveries"]) / base)[CRISIS].sum()
    found = replay(projection)
    own = found.rows.query("bank == 'SIM02'")
    assert own["realized"].sum() == pytest.approx(rate * money.loc["2007Q4", "balance"])
    assert found.rates.loc["CC", "feo"] == pytest.approx(
        100 * found.rows["feo"].sum() / found.rows.query("step == 1")["balance"].sum()
    )
    assert found.seen == 12


def test_the_replay_fitted_to_2007_knows_nothing_of_later_filings(cards, projection):
    panel = cards.whole_panel.copy()
    panel.loc[panel["quarter"] > "2007Q4", ["charge_offs", "past_due"]] *= 1.2
    then, now = replay(projection).rates, replay(project(with_panel(projection.study, panel))).rates
    np.testing.assert_allclose(now["feo_before"], then["feo_before"])
    assert now.loc["CC", "feo"] > 1.05 * then.loc["CC", "feo"]


def test_the_replay_takes_a_lag_longer_than_a_stress_test(cards):
    assert replay(project(cards.replace(lag=12))).rows["step"].max() == len(CRISIS)


def test_the_replay_says_what_a_late_window_or_panel_lacks(cards):
    late = cards.replace(start="2010Q1", end="2016Q4", leave_out="SIM02:2009Q1")
    found = replay(project(late))
    assert found.seen == 0
    assert found.rates["feo_before"].isna().all()
    assert (found.rows["bank"] == "SIM02").sum() == 11
    with pytest.raises(fs.InputError, match="no replay of the crisis"):
        replay(project(with_panel(late, cards.panel.query("quarter >= '2009Q1'"))))


@pytest.fixture(scope="module")
def real(real_study):
    found = project(without_pandemic(real_study), real_study.scenarios)
    return found, uncertainty(found)


def test_real_dollars_on_both_windows_and_without_the_jump_in_cards(real_study, real):
    found = variants(real_study, *real)
    assert list(found.loc[["main", "whole_window"], "feo"] / 1e6) == pytest.approx([332, 195], abs=0.5)
    assert list(found.loc[["main", "whole_window"], "lowest_gap"] / 1e3) == pytest.approx([-90, -1131], abs=1)
    assert found.loc["cards", "feo"] < 0.9 * found.loc["main", "feo"]


def test_real_intervals_cover_about_95_percent(real):
    found = coverage(*real)
    assert found["lowest"].min() > 90
    assert found["median"].between(92, 98.5).all()
    assert found["width"].max() < 1.4


def test_a_merger_that_inflates_observed_arrears_is_priced_as_reprojecting_would(real_study):
    study = without_pandemic(real_study.replace(categories="CC"))
    found = project(study, real_study.scenarios)
    jump = inflated(found).set_index("bank").loc["COF"]
    assert str(jump.quarter) == "2025Q2"  # when it bought Discover
    panel = study.panel.copy()
    panel.loc[(panel.bank == "COF") & (panel.quarter == jump.quarter), "past_due"] /= jump.growth
    mended = project(with_panel(study, panel), real_study.scenarios)
    before, after = (each.severe.query("bank == 'COF'")["gap"].sum() for each in (found, mended))
    assert jump.gap == pytest.approx(before - after)
    assert transfers.explained(found).loc["COF", "from_jumps"] == pytest.approx(before - after)
