import pandas as pd
import pytest
from scipy import stats

import fairstress_lib as fs
from fairstress_lib.study.significance import gap_table, heterogeneity_table, notes

SPEC = {"y": "loss", "bank": "bank", "weights": "w"}
MODELS = {"one": ["past_due"], "two": ["past_due", "macro"]}


@pytest.fixture
def samples(ragged):
    return {
        "few": ragged[ragged.bank < "C"],
        "whole": ragged,
        "short": ragged.drop(ragged.index[ragged.bank == "B"][3:]),
        "holed": ragged.assign(macro=ragged.macro.mask(ragged.bank == "A")),
    }


def test_the_gap_table_holds_both_tests_and_survives_bad_categories(samples, spec):
    table = gap_table(samples, MODELS, SPEC)
    whole = table.xs("whole", level="category").loc["two"]
    assert list(whole.p_value) == list(fs.gap_test(samples["whole"], **spec).p_value)
    assert list(whole.paper_p) == list(fs.gap_test(samples["whole"], **spec, method="paper").p_value)
    assert table.xs("few", level="category").p_value.isna().all()
    assert table.xs("holed", level="category").p_value.isna().tolist() == [False, True, True]
    assert list(notes(table).values()) == [["few"], ["holed"]]


def test_the_interval_ends_where_the_p_value_is_five_percent(ragged, spec):
    row = gap_table({"whole": ragged}, MODELS, SPEC).loc["two", "macro", "whole"]
    null = stats.t(fs.gap_test(ragged, **spec).attrs["freedom"]["macro"], row.difference, row.std_error)
    assert null.cdf([row.lower, row.upper]) == pytest.approx([0.025, 0.975])
    assert 2 * min(null.cdf(0), null.sf(0)) == pytest.approx(row.p_value)


def test_a_bank_too_short_is_named_and_the_others_are_compared(samples, spec):
    table = heterogeneity_table(samples, MODELS, SPEC, draws=99, seed=3)
    short = table.xs("short", level="category").loc["two"]
    others = samples["whole"].query("bank != 'B'")
    expected = fs.heterogeneity_test(others, **spec, draws=99, seed=3)
    pd.testing.assert_frame_equal(short[["statistic", "p_value"]], expected, check_index_type=False)
    assert (short.banks == 6).all()
    assert "Too short" in short.note.iloc[0]
    assert "bank B" in short.note.iloc[0]
    assert "missing" in table.note["two", "macro", "holed"]
