"""The book stays short enough to finish, and its prose names things."""

import re

import pytest
from bs4 import BeautifulSoup

from fairstress_lib.run.read.contents import chapter_names
from fairstress_lib.study.recorded import bank_names

pytestmark = pytest.mark.book


def as_read(run, name):
    """A chapter's prose and its number of tables, before anything is unfolded."""
    markup = (run / "html" / "chapters" / f"{name}.html").read_text(encoding="utf-8")
    page = BeautifulSoup(markup, "html.parser").article
    for hidden in page.select("details:not([open]), .dropdown, .toggle, form, script, style, .headerlink"):
        hidden.extract()
    tables = len(page.find_all("table"))
    for other in page.select("pre, code, .math, table, svg"):
        other.extract()
    return page.get_text(" "), tables


@pytest.fixture(scope="module")
def pages(real_book, root):
    return {name: as_read(real_book, name) for name in chapter_names(root)}


@pytest.mark.slow
def test_the_book_keeps_to_its_length(pages):
    words = [len(text.split()) for text, _ in pages.values()]
    path = list(pages).index("conclusion") + 1
    assert 10_000 < sum(words[:path]) <= 24_000
    assert sum(tables for _, tables in list(pages.values())[:path]) <= 100
    assert sum(words) <= 40_000


@pytest.mark.slow
def test_prose_has_names_and_not_codes(pages):
    tickers = [ticker for ticker, name in bank_names().items() if len(ticker) > 1 and ticker not in name]
    codes = re.compile(rf"\b(?:{'|'.join(['CC', 'FL', 'CRE', 'CI', *tickers])})\b")
    assert not {name: found for name, (text, _) in pages.items() if (found := codes.findall(text))}


def test_the_first_page_and_the_introduction_open_on_the_picture(simulated_book, browser):
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    for name in ("book/index", "chapters/introduction"):
        page.goto((simulated_book / "html" / f"{name}.html").as_uri())
        box = page.locator("figure img").first.bounding_box()
        assert box["height"] > 300 and box["y"] + box["height"] < 800, name
    page.close()


def test_a_citation_lands_on_its_entry(simulated_book, browser):
    page = browser.new_page()
    page.goto((simulated_book / "html" / "chapters" / "introduction.html").as_uri())
    page.get_by_role("link", name="Kapinos and Mitnik").click()
    page.wait_for_url("**/references.html#*")
    assert "A top-down approach" in page.locator(":target").inner_text()
    assert "Reuters" not in page.locator(":target").inner_text()
    page.close()
