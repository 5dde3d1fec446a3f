from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairstress_lib._released import replication as released
from fairstress_lib._released.topics.replication import verdicts
from fairstress_lib.errors import InputError
from fairstress_lib.run.console.options import read_parameter_file
from fairstress_lib.study.study import Study
from fairstress_lib.topics.replication import fresh, show
from fairstress_lib.topics.replication.findings import (
    KEYS,
    PUBLISHED,
    RECORDED,
    YOURS,
    by_source,
    pick,
    recorded,
)


def test_the_released_record_is_what_the_real_files_give(real_files):
    """This one is under the released tests. The book's own is checked against the real build."""
    now, record = released.results(Study.with_defaults(**real_files)), released.recorded()
    assert now[KEYS].to_numpy().tolist() == record[KEYS].to_numpy().tolist()
    np.testing.assert_allclose(now["value"], record["value"], rtol=1e-4, atol=1e-8)


def test_the_fresh_evidence_has_the_slopes_that_were_computed_independently():
    loans = (
        fresh.evidence(Study.with_defaults())
        .loc[fresh.LOANS]
        .loc[["construction", "multifamily", "home_equity"]]
    )
    assert loans.banks.tolist() == [24, 28, 24]
    assert loans.pooled.tolist() == pytest.approx([0.279834, 0.201218, 0.270821], abs=1e-6)
    assert loans.feo.tolist() == pytest.approx([0.271159, 0.187836, 0.205847], abs=1e-6)


def test_the_later_years_share_no_loss_with_the_paper_and_everything_is_the_preset(real_data):
    studies = fresh.extensions()
    assert str(studies[fresh.YEARS].sample("CC").quarter.min()) == "2022Q1"
    preset = Study.with_defaults(**read_parameter_file(Path("extended")))
    assert studies[fresh.EVERYTHING].settings.values == preset.settings.values
    assert preset.panel.bank.nunique() == 38


def test_the_record_has_slopes_that_were_computed_independently():
    record = recorded()
    assert pick(record, "feo", "past_due", "annualized").tolist() == pytest.approx(
        [1.589672, 0.110331, 0.172630, 0.314606], abs=1e-5
    )
    assert pick(record, "pooled", "past_due").tolist() == pytest.approx(
        [0.944638, 0.067666, 0.116678, 0.239478], abs=1e-5
    )


@pytest.mark.parametrize(
    ("paper", "ours", "verdict"),
    [
        ([0, 0, 0.9, 0], [0, 0.05, 0.9, 0], verdicts.HOLDS),  # the paper claims no gap in CRE
        ([0, 0, 0, 0], [0, 0.9, 0, 0], verdicts.DEPENDS),
        ([0, 0.9, 0, 0.9], [0, 0.9, 0, 0.9], verdicts.PARTLY),
        ([np.nan] * 4, [0, 0.9, 0, 0], verdicts.PARTLY),
        ([0.9] * 4, [0.9] * 4, verdicts.NOT_FOUND),
        ([0] * 4, [np.nan] * 4, verdicts.UNTESTED),
    ],
)
def test_a_released_verdict_follows_the_stated_rule(paper, ours, verdict):
    rows = [
        ("annualized", quantity, "past_due", category, value)
        for quantity, values in {"gap_paper_p": paper, "gap_p": ours}.items()
        for category, value in zip(["CC", "FL", "CRE", "CI"], values, strict=True)
    ]
    card = verdicts.scorecard(pd.DataFrame(rows, columns=[*KEYS, "value"]), "annualized")
    assert card.verdict["Pooled and FEO slopes differ"] == verdict


def test_simulated_banks_stay_out_of_the_comparison():
    assert list(by_source(Study.with_defaults())) == [PUBLISHED, RECORDED]


def test_a_panel_with_its_own_category_and_two_banks_stands_beside_the_record(real_files, tmp_path):
    rows = pd.read_csv(real_files["panel"]).query("category == 'CC' and bank in ['JPM', 'BAC']")
    rows.assign(category="Auto $loans$").to_csv(tmp_path / "mine.csv", index=False)
    sources = by_source(
        Study.with_defaults(panel=str(tmp_path / "mine.csv"), macro=real_files["macro"], draws=19)
    )
    pd.testing.assert_frame_equal(sources[RECORDED], recorded())
    yours = sources[YOURS]
    assert pick(yours, "feo", "past_due")["Auto $loans$"] > 0
    assert pick(yours, "gap_p", "past_due").empty
    picture = show.agreement(yours, "Title", "Caption", "Source")
    assert "Published: none. Ours: Auto $loans$" in picture.alt
    assert picture.svg()
    with pytest.raises(InputError, match="None of the paper's categories"):
        show.loss_ratios(yours, "Title", "Caption", "Source")


def test_without_year_to_date_flows_only_the_other_losses_are_compared():
    others = recorded().query("flows != 'year_to_date'")
    assert "year-to-date" not in show.loss_ratios(others, "Title", "Caption", "Source").alt
    with pytest.raises(InputError, match="too few complete years"):
        show.agreement(others, "Title", "Caption", "Source")
