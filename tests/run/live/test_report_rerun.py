"""Your own panel gives its answer, and the report, after a rerun in the browser."""

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from scipy.special import expit

pytestmark = [pytest.mark.book, pytest.mark.slow]


def words(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").body.get_text(" ").split()


def test_the_report_from_the_page_is_the_commands(live_book, visit, fairstress, tmp_path):
    rng, lender = np.random.default_rng(0), np.repeat(range(12), 80)
    score = lender / 4 + rng.normal(size=len(lender))
    default = rng.random(len(lender)) < expit(score / 2 - lender / 3)
    table = tmp_path / "loans.csv"
    pd.DataFrame({"lender": [f"<blink>{n}" for n in lender], "score": score, "default": default}).to_csv(
        table
    )
    reader = visit(live_book).open("own_panel")
    reader.rerun(own_table=table, own_group="lender", own_outcome="default", own_features="score")

    answer = reader.page.locator("#the-answer")
    expect(answer).to_contain_text("logit")
    assert "Grunfeld" not in answer.inner_text() and answer.locator("blink").count() == 0
    with reader.page.expect_download() as download:
        answer.get_by_role("link", name="Download the report").click()
    fairstress(
        "report", table, "--group", "lender", "--outcome", "default", "--features", "score", cwd=tmp_path
    )
    ours, commands = words(download.value.path()), words(tmp_path / "report.html")
    assert ours == commands and "loans.csv" in " ".join(ours)
