"""The verdict and the cautions, on tables with planted answers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from bs4 import BeautifulSoup
from scipy.special import expit
from statsmodels.stats.multitest import multipletests

from fairstress_lib.reporting import rules
from fairstress_lib.study.own_words import of_groups


def said(found):
    return " ".join(BeautifulSoup(found.verdict_html(), "html.parser").text.split())


def binary(rows, log_odds):
    return rows.assign(y=(np.random.default_rng(1).random(len(rows)) < expit(log_odds)).astype(float))


@pytest.mark.parametrize(
    ("table", "headline"),
    [
        (dict(gamma=1), "beyond chance, large enough to matter."),
        (dict(gamma=0.02, noise=0.01), "beyond chance, too small to matter."),
        (dict(gamma=0, noise=0.1), "could be chance, too small to matter."),
        (dict(gamma=0, noise=3, seed=4), "could be chance, too small to matter as estimated."),
    ],
)
def test_chance_and_size_are_judged_apart(planted, answer, table, headline):
    found = answer(planted(**table))
    assert said(found).startswith(f"The gap: {headline}")
    assert ("is not “no gap”" in said(found)) == ("could be" in headline)
    assert not found.cautions and "Cautions" not in found.html()


def test_the_verdict_gives_a_reversed_slope_and_what_was_observed(planted, answer):
    rows = planted(gamma=-4).assign(w=lambda rows: rows.t - 1999)
    found = answer(rows, weights="w")
    means = rows.groupby("g")[["y", "w"]].apply(lambda one: np.average(one.y, weights=one.w))
    assert found.groups["observed"].to_dict() == pytest.approx(means.to_dict())
    assert "they differ even in sign" in said(found) and "against an observed" in said(found)
    assert "in sign" not in said(answer(planted(gamma=1)))


def test_a_gap_can_matter_for_a_few_groups_alone(planted, answer):
    rows = planted(gamma=0.11, noise=0.01)
    pooled, feo = (smf.ols(formula, rows).fit().params["x"] for formula in ("y ~ x", "y ~ x + g"))
    shifts = (feo - pooled) * (rows.groupby("g").x.mean() - rows.x.mean())
    moved = (shifts.abs() >= 0.05 * rows.y.std(ddof=0)).sum()
    found = answer(rows)
    assert 0 < moved < 20 and f"large enough to matter for {moved} of 40 groups." in said(found)
    assert found.size.typical == pytest.approx(np.sqrt((shifts**2).mean()))
    table = BeautifulSoup(found.html(), "html.parser").table.text
    assert table.index(shifts.idxmax()) < table.index(shifts.idxmin())


def test_the_number_of_terms_is_allowed_for(planted, answer):
    p_values = pd.Series([0.04, 0.001, 0.6, 0.011, 0.012, 0.9])
    assert rules.holm(p_values).tolist() == pytest.approx(multipletests(p_values, method="holm")[1])
    rows, rng, names = planted(groups=200, periods=10), np.random.default_rng(2), [f"z{n}" for n in range(30)]
    rows[names] = rng.normal(size=(len(rows), 30)) + rng.normal(size=(200, 30)).repeat(10, axis=0)
    found = answer(rows.assign(y=rows.y + rng.normal(size=200).repeat(10)), ["x", *names], time=None)
    assert "gap found" in set(found.comparison.slopes.verdict)
    assert "Cannot tell" in said(found) and "Tested alone" in said(found) and "of 31 terms" in said(found)


def test_the_scale_is_the_smaller_one_and_ignores_which_outcome_is_called_one():
    rare, ones = pd.Series([0.0] * 19 + [1]), pd.Series(np.ones(20))
    assert (
        rules.scale(rare, ones, "logit")[1] == pytest.approx(rules.scale(1 - rare, ones, "logit")[1]) == 0.05
    )
    assert rules.scale(-100 * rare, ones, "identity") == ("mean absolute value", 5)
    assert rules.scale(pd.Series([98, 102, 0]), pd.Series([1, 1, 0]), "identity") == ("standard deviation", 2)


def test_groups_with_the_same_features_have_no_gap(planted, answer):
    found = answer(planted(gamma=1).eval("x = (t - 2010) ** 2"))
    assert said(found).startswith("There is no gap") and "<svg" not in found.html()


@pytest.mark.parametrize(
    ("table", "roles", "cautions"),
    [
        (dict(groups=20, periods=10), {}, []),
        (dict(groups=19), {}, ["few_groups"]),
        ({}, dict(weights="w"), ["few_groups"]),
        (dict(periods=9), {}, ["few_rows"]),
        ({}, dict(time="era"), ["few_periods"]),
        ({}, dict(time=None), ["no_time"]),
        (dict(periods=2), {}, ["time_unused", "few_rows"]),
        ({}, dict(features=["x", "age"]), ["unsplit"]),
    ],
)
def test_only_the_cautions_that_apply_are_given(planted, answer, table, roles, cautions):
    rows = planted(gamma=1, **table).eval("w = 30 ** level \n era = t // 6 \n age = t + level ** 2")
    found = answer(rows, **roles)
    assert list(found.cautions) == cautions and found.chance != "untested"
    assert found.html().count('class="caution"') == len(cautions)


@pytest.mark.parametrize("link", ["identity", "logit"])
def test_a_shared_cycle_is_blamed_on_the_calendar(planted, answer, link):
    rows = planted(periods=100).eval("x = x + 2 * sin(t) \n y = y + 6 * sin(t)")
    found = answer(rows if link == "identity" else binary(rows, (rows.y - 10) / 4))
    assert found.link == link and found.cautions["calendar"][1] < found.size.typical / 3
    assert "The calendar plays a large part." in said(found)


@pytest.mark.parametrize("link", ["identity", "logit"])
def test_one_group_that_makes_the_gap_is_named(planted, answer, link):
    rows = planted(periods=100)
    rows = rows.assign(x=rows.x + 8 * (rows.g == "G07"))
    found = answer(rows if link == "identity" else binary(rows, rows.y - 10))
    assert found.cautions["driver"][0] == "G07" and abs(found.cautions["driver"][1]) < 0.2
    assert "without G07" in said(found)


def test_a_logit_says_so_and_gives_its_own_limits(planted, answer):
    rows = planted(groups=100, periods=60)
    unrelated = 3 * np.random.default_rng(0).normal(size=100).repeat(60)
    found = answer(binary(rows, rows.x + unrelated - 3), time=None)
    assert "both formulas are logits" in said(found) and {"flattened", "alike"} <= set(found.cautions)
    assert found.groups[["pooled", "feo"]].stack().between(0, 1).all()
    reversed_ = answer(binary(rows, rows.x - 3 * rows.level), time=None)  # flattening cannot change a sign
    assert reversed_.terms.pooled.item() < 0 < reversed_.terms.feo.item()
    assert "flattened" not in reversed_.cautions
    short = planted(groups=200, periods=5)
    assert "too steep" in said(answer(binary(short, short.x)))
    assert "two_values" in answer(binary(rows, rows.x).eval("y = y + 1")).cautions


def test_a_line_that_forecasts_below_zero_is_named(planted, answer):
    rows = planted().eval("y = exp(x)")
    below = (smf.ols("y ~ x", rows).fit().fittedvalues.groupby(rows.g).mean() < 0).sum()
    assert answer(rows).cautions["negative"] >= below > 0
    assert "negative" not in answer(rows.eval("y = y - 1")).cautions


def test_a_row_of_totals_is_pointed_out(planted, answer):
    rows = planted().eval("x = x + 5")
    rows.loc[len(rows)] = {"g": "Total", "x": rows.x.sum(), "y": rows.y.sum()}
    assert answer(rows, time=None).cautions["driver"][0] == "Total"


def test_two_groups_get_their_shifts_without_a_test(planted, answer):
    rows = planted(gamma=1, groups=2)
    found = answer(rows)
    assert "not tested against chance, large enough" in said(found) and "bank" not in said(found)
    assert found.terms.feo.item() == pytest.approx(smf.ols("y ~ x + g", rows).fit().params["x"])
    assert found.groups.pooled.tolist() == pytest.approx(
        smf.ols("y ~ x", rows).fit().fittedvalues.groupby(rows.g).mean().tolist()
    )
    assert "interval" not in found.html() and ">nan" not in found.html()


def test_no_row_or_path_is_given_away(planted, answer):
    lone = pd.DataFrame({"g": ["Lone", "Heavy", "Heavy"], "t": 2000, "x": [9, -8, 0], "y": [28, -6, 10]})
    rows = pd.concat([planted(gamma=1).assign(w=1.0), lone.assign(w=[1, 1, 0.01])], ignore_index=True)
    found = answer(rows, weights="w")
    assert {found.groups["shift"].idxmax(), found.groups["shift"].idxmin()} == {"Lone", "Heavy"}
    everything = found.html() + found.verdict_html() + found.text()
    assert not any(word in everything for word in ("Lone", "Heavy", "secret"))
    assert "never show, 2 groups" in everything and "that we can show" in everything


@pytest.mark.filterwarnings("error")
def test_what_a_user_wrote_stays_text(planted, answer):
    mark = "<img src=x>$\\q$ {{7*7}} 銀"
    rows = planted(gamma=1, groups=5).assign(kind=lambda rows: np.where(rows.t % 2, f"a{mark}", f"b{mark}"))
    rows = rows.astype({"kind": "category"}).assign(g=mark + rows.g).rename(columns=lambda name: mark + name)
    found = answer(rows, [f"{mark}x", f"{mark}kind"], f"{mark}t", group=f"{mark}g", outcome=f"{mark}y")
    for html in found.html(), found.verdict_html():
        page = BeautifulSoup(html, "html.parser")
        assert not page.select("img, script, [src]") and f"{mark}G00" in page.text


def test_messages_speak_of_groups_but_keep_the_users_names():
    message = (
        "Without bank Ally Bank, 'my bank' is a logit's bank size. Drop it from x, or use link='identity'."
    )
    assert of_groups(message, ["Ally Bank", "bank size", "bank"]) == (
        "Without group Ally Bank, 'my bank' is a logit's bank size. Drop it from own_features."
    )
