import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import wls

import fairstress_lib as fs
from fairstress_lib.display.checks import CheckFailed
from fairstress_lib.locations import BOOK
from fairstress_lib.run.read.source import Book
from fairstress_lib.study import recorded
from fairstress_lib.topics.bank_or_calendar import remedy, results


@pytest.fixture(scope="module")
def rows(study):
    return remedy.with_industry(study.sample("CC"))


def test_a_years_forecast_is_by_the_years_before_it(rows):
    past, found = rows[rows["quarter"] < "2015Q1"], remedy.forecast_errors(rows, ["past_due", "industry"])
    x, new = ["past_due", "industry"], found[found["year"] == 2015]
    slopes = wls("loss_rate ~ past_due + industry + C(bank)", past, weights=past["weight"]).fit().params[x]
    level = np.average(past["loss_rate"] - past[x] @ slopes, weights=past["weight"])
    np.testing.assert_allclose(new["whole"], new["loss_rate"] - level - new[x] @ slopes, atol=1e-8)


def test_a_shock_to_one_quarter_is_no_error_between_banks(rows):
    hit = rows.assign(loss_rate=rows["loss_rate"] + 9 * (rows["quarter"] == rows["quarter"].max()))
    before, after = (remedy.contest(each, ["past_due"]) for each in (rows, hit))
    assert after["between_remedy"] == pytest.approx(before["between_remedy"])
    assert after["whole_remedy"] > 1.05 * before["whole_remedy"]


def test_a_short_window_has_no_backtest(study):
    with pytest.raises(fs.InputError, match="four years of losses"):
        remedy.backtest(study.replace(start="2010Q1", end="2013Q4"))


def test_only_the_default_real_study_is_the_record(study, real_study):
    assert real_study.on_record
    assert not real_study.replace(lag=2).on_record
    assert not study.on_record


def test_the_simulation_has_no_bank_effects_whatever_the_sample_has(study):
    cards = study.replace(categories="CC")
    before, sample = results.rejections(cards, 20), cards.stages("CC").rows
    sample["loss_rate"] += 10 * sample.groupby("bank")["past_due"].transform("mean")
    pd.testing.assert_frame_equal(results.rejections(cards, 20), before)


def test_the_chapter_stops_if_the_record_no_longer_bears_out_its_story(study):
    (chapter,) = Book(BOOK).select(["bank_or_calendar"])
    cells = [cell.source for cell in chapter.notebook.cells if cell.cell_type == "code"]
    told = "\n".join(cell for cell in cells if re.search(r"= recorded\(|check_story\(", cell))
    names = {"study": study}
    exec(cells[1].partition("study =")[0], names)
    exec(told, names)
    swap = {"from_banks": "from_time", "from_time": "from_banks"}
    names["recorded"] = lambda *which: recorded.recorded(*which).rename(columns=swap)
    with pytest.raises(CheckFailed, match="almost all of the card gap"):
        exec(told, names)
