"""Influence against refits, the searches against planted faults, and both on the real panel."""

import numpy as np
import pandas as pd
import pytest

import fairstress_lib as fs
from fairstress_lib.run.cli import make_parser
from fairstress_lib.run.console.options import given_parameters
from fairstress_lib.study.study import SPEC, Study
from fairstress_lib.topics.influence import refits, show
from fairstress_lib.topics.influence.repairs import Search, before_and_after

AMOUNTS = ["balance", "charge_offs", "recoveries", "past_due"]


@pytest.fixture(scope="module")
def clean(study):
    return study.replace(categories="CI")


@pytest.fixture(scope="module")
def big(clean):
    return clean.sample("CI").groupby("bank")["weight"].sum().idxmax()


@pytest.fixture(scope="module")
def real_search(real_study):
    return Search(real_study)


def planted(study, banks, first, last, change, **parameters):
    """A search of the study, after a change to some banks' amounts in a span of quarters."""
    panel = study.whole_panel.copy()
    rows = panel["bank"].isin(banks) & panel["quarter"].between(first, last)
    panel.loc[rows, AMOUNTS] = change(panel.loc[rows, AMOUNTS])
    other = study.replace(**parameters)
    other.whole_panel = panel
    return Search(other)


@pytest.mark.parametrize("unit", ["bank", "quarter"])
def test_running_sums_equal_refits(ragged, unit):
    rows = ragged.rename(columns={"loss": "loss_rate", "w": "weight"})
    rows = pd.concat([rows, rows[:1].assign(bank="one row")], ignore_index=True)
    for name, found in refits.without_each(rows, unit).iterrows():
        rest = rows[rows[unit] != name]
        slopes = [fs.fit(rest, x="past_due", method=m, **SPEC).params["past_due"] for m in ("pooled", "feo")]
        assert list(found[["pooled", "feo"]]) == pytest.approx(slopes, abs=1e-10)
        assert found["weight"] == pytest.approx(1 - rest["weight"].sum() / rows["weight"].sum())


def test_no_slope_without_the_only_bank_whose_feature_moves(ragged):
    rows = ragged.rename(columns={"loss": "loss_rate", "w": "weight"})
    rows["past_due"] = rows["past_due"].where(rows["bank"] == "A", rows["bank"].map(ord) / 7)
    missing = refits.without_each(rows, "bank")["feo"].isna()
    assert list(missing.index[missing]) == ["A"]


def test_banks_left_out_in_turn_are_those_that_refitting_picks(clean):
    def gap(rows):
        pooled, feo = (fs.fit(rows, x="past_due", method=m, **SPEC).params for m in ("pooled", "feo"))
        return (pooled - feo)["past_due"]

    study = clean.replace(banks=list(clean.sizes("CI").nlargest(5).index))
    rows, found = study.sample("CI"), refits.in_turn(study).loc["CI"]
    for bank in found[["first", "second"]]:
        moves = {each: abs(gap(rows[rows.bank != each]) - gap(rows)) for each in rows.bank.unique()}
        assert bank == max(moves, key=moves.get)
        rows = rows[rows.bank != bank]
    assert found["difference"] == pytest.approx(gap(rows))


def test_a_clean_panel_needs_no_repair(clean, big):
    search = Search(clean)
    assert search.findings.empty
    assert search.repairs == {}
    assert show.findings_table(search.findings, "") is None
    assert list(search.headlines().index) == [("CI", "none")] * 2


@pytest.mark.parametrize(
    ("scale", "lag", "later"), [(0.4, 4, ["2016Q1"]), (2.5, 1, ["2015Q2"]), (0.4, 0, [])]
)
def test_a_jump_spoils_its_quarter_and_the_one_that_uses_it(clean, big, scale, lag, later):
    search = planted(clean, [big], "1990Q1", "2014Q4", lambda rows: rows * scale, lag=lag)
    assert search.jumps["factor"].item() == pytest.approx(1 / scale, rel=0.1)
    assert search.repairs["all"] == {"leave_out": [f"{big}:CI:{quarter}" for quarter in ["2015Q1", *later]]}


def test_a_jump_is_still_found_while_a_later_row_uses_it(clean, big):
    search = planted(clean, [big], "1990Q1", "2014Q4", lambda rows: rows / 2, leave_out="2015Q1")
    assert search.repairs["all"] == {"leave_out": ["2015Q1", f"{big}:CI:2016Q1"]}


def test_a_shared_jump_takes_the_quarter_and_keeps_the_users_rules(clean):
    search = planted(
        clean, clean.settings.banks, "1990Q1", "2021Q1", lambda rows: rows / 2, leave_out="2003Q1"
    )
    assert search.repairs["all"] == {"leave_out": ["2003Q1", "CI:2021Q2"]}  # 2022Q2 is past the window


@pytest.mark.parametrize(
    ("grown", "until", "found"),
    [(["balance"], "2021Q4", True), (AMOUNTS, "2021Q4", False), (["balance"], "2012Q1", False)],
)
def test_a_break_is_a_lasting_rise_in_the_balance_alone(clean, grown, until, found):
    bank = clean.sample("CI").groupby("bank")["weight"].sum().nlargest(10).index[-1]
    search = planted(clean, [bank], "2012Q1", until, lambda rows: rows.assign(**2 * rows[grown]))
    assert search.repairs.get("all") == ({"leave_out": [f"{bank}:CI:2012Q1-2021Q4"]} if found else None)


@pytest.mark.parametrize(
    ("lost", "last", "rule"),
    [
        (AMOUNTS[1:], "2010Q4", "2009Q1-2011Q4"),
        (AMOUNTS[1:3], "2010Q4", "2009Q1-2010Q4"),
        (AMOUNTS[1:], "2009Q3", None),
    ],
)
def test_a_run_without_losses(clean, big, lost, last, rule):
    search = planted(clean, [big], "2009Q1", last, lambda rows: rows.assign(**dict.fromkeys(lost, 0.0)))
    assert search.repairs.get("all") == (rule and {"leave_out": [f"{big}:CI:{rule}"]})


@pytest.mark.parametrize(
    ("column", "share", "step", "limits"),
    [
        ("past_due", 0.25, "max_past_due", {"max_past_due": 30}),
        ("past_due", 0.9, "max_past_due", {}),
        ("charge_offs", 0.2, "max_loss_rate", {}),
        ("past_due", np.nan, "history", {}),
    ],
)
def test_a_dropped_bank_is_named_with_its_step(clean, big, column, share, step, limits):
    search = planted(
        clean, [big], "2008Q1", "2011Q4", lambda rows: rows.assign(**{column: share * rows["balance"]})
    )
    assert big not in set(search.study.sample("CI")["bank"])
    assert search.dropped[["bank", "step", "usable"]].to_numpy().tolist() == [[big, step, 84 - 16]]
    assert search.limits == limits
    assert (big in set(search.study.replace(**limits).sample("CI")["bank"])) == bool(limits)


def test_a_bank_that_the_user_leaves_out_is_not_reported(clean, big):
    search = planted(clean, [big], "2008Q1", "2011Q4", lambda rows: rows * np.nan, leave_out=big)
    assert search.findings.empty


def test_the_repair_undoes_the_fault(clean, big):
    search = planted(
        clean, [big], "2008Q1", "2011Q4", lambda rows: rows.assign(charge_offs=0.0, recoveries=0.0)
    )
    rows = search.headlines()
    slopes = rows.loc[rows["without"].isna(), "feo"]["CI"]
    rest = clean.replace(leave_out=f"{big}:2008Q1-2011Q4").sample("CI")
    assert slopes["all"] == pytest.approx(fs.fit(rest, x="past_due", **SPEC).params["past_due"])
    assert slopes["none"] < 0.9 * slopes["all"]
    assert [each.feo["CI"] for each in before_and_after(rows)] == [slopes["none"], slopes["all"]]


def test_real_influence(real_study):
    strongest = refits.strongest(refits.influence(real_study))
    assert {("CC", "quarter", "2010Q1"), ("FL", "bank", "WFC"), ("CI", "bank", "AXP")} <= set(strongest.index)
    assert strongest.difference["FL", "bank", "WFC"] == pytest.approx(-0.003, abs=5e-4)
    assert strongest.feo["CC", "quarter", "2010Q1"] == pytest.approx(1.249, abs=5e-4)


def test_real_faults(real_search, real_file):
    shared = real_search.jumps.query("shared")
    assert set(zip(shared["category"], map(str, shared["first"]), strict=True)) == {("CC", "2010Q1")}
    assert real_search.dropped.set_index(["category", "bank"]).at[("FL", "JPM"), "step"] == "max_past_due"

    assert real_search.repairs["breaks"] == {"leave_out": ["C:CRE:2013Q2-2021Q4"]}

    source = pd.read_parquet(
        real_file("call_panel.parquet"), columns=["ticker", "period", "n_tfr_backfilled"]
    )
    source = source.assign(quarter=pd.to_datetime(source["period"]).dt.to_period("Q")).query(
        "n_tfr_backfilled > 0"
    )
    thrifts = real_search.runs.query("no_arrears").set_index("bank")
    assert thrifts["category"].to_dict() == {"AXP": "CI", "SAN": "CRE"}
    for run, ticker in zip(thrifts.sort_index().itertuples(), ["AXP", "SHUSA"], strict=True):
        marked = source.loc[source["ticker"] == ticker, "quarter"]
        assert set(pd.period_range(run.first, run.last)) <= set(marked)
        assert run.last == marked.max()


def test_the_preset_is_what_the_searches_propose_and_leaves_them_nothing(real_search):
    values = given_parameters(make_parser().parse_args(["build", "-f", "repaired"]))
    repaired, proposed = Study.with_defaults(**values), real_search.repairs["all"]
    assert repaired.real
    assert repaired.settings.max_past_due == proposed["max_past_due"]
    assert sorted(repaired.settings.leave_out) == sorted(proposed["leave_out"])
    assert Search(repaired).repairs == {}


def test_a_row_with_too_few_banks_to_test_still_counts_for_the_sign(real_study):
    headlines = Search(real_study.replace(banks="JPM,BAC,C", categories="FL")).headlines()
    assert headlines.p_value.hasnans
    before, after = before_and_after(headlines)
    assert before.difference["FL"] * after.difference["FL"] < 0
