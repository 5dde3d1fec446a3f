"""The title line, numbers, search and the theme's mends, on a small book of known content."""

import io
import re
import zipfile
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.run.conftest import HEADER, SmallBook

pytestmark = pytest.mark.book

SAMPLE = Path(__file__).with_name("sample_chapter.md").read_text(encoding="utf-8")
STATEMENTS = """# Statements

:::{admonition} Proposition 4.31 (another)
:name: prop-4-31
Nothing of note.
:::

:::{admonition} Proposition 4.3 (the guess)
:name: prop-4-3
Pooling guesses the bank, whatever its analysts write in `<b>tags</b>`.
:::
"""
PHONE = {"viewport": {"width": 360, "height": 740}}
LABELS = {
    "figure-1": "Figure 1. First.",
    "table-1": "Table 1",
    "figure-2": "Figure 2. Pooling explorer",
    "figure-3": "Figure 3. Last.",
    "table-2": "Table 2. Two lenders.",
}


@pytest.fixture(scope="module")
def sample(tmp_path_factory, root, fairstress):
    book = SmallBook(tmp_path_factory.mktemp("sample"), root, fairstress)
    book.write("chapters/a.md", SAMPLE)
    book.write("chapters/b.md", HEADER + STATEMENTS)
    book.write("_config.yml", book.read("_config.yml").replace('url: ""', "url: https://github.com/a/b"))
    book.build()
    return book


@pytest.fixture
def visit(tab, sample):
    def open_page(address="chapters/a.html", **options):
        page = tab(**options)
        page.goto(f"{(sample.out / 'html').as_uri()}/{address}")
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    return open_page


def rows(locator):
    """How many lines these elements take."""
    middles = sorted(box["y"] + box["height"] / 2 for box in (each.bounding_box() for each in locator.all()))
    return 1 + sum(middles[n] - middles[n - 1] > 8 for n in range(1, len(middles)))


def test_one_line_holds_every_control_with_or_without_scripts(tab, sample):
    page = tab(viewport={"width": 1100, "height": 800}, java_script_enabled=False)
    page.goto((sample.out / "html/chapters/a.html").as_uri())
    items = page.locator("h1 + .fs-title-line").locator("> a, > details > summary")
    assert items.all_inner_texts() == [
        *(
            "Simulated data",
            "Download notebook",
            "Run on Binder",
            "Open in Colab",
            "Parameters",
            "Set-up code",
        )
    ]
    assert page.locator("article details").count() == 3
    expect(page.get_by_text("Mind the input.", exact=True)).to_be_visible()
    for fold, text in (
        ("Simulated data", "build --real"),
        ("Parameters", "seed"),
        ("Set-up code", "about(study)"),
    ):
        assert text not in page.locator(".fs-title-line").inner_text()
        items.filter(has_text=fold).click()
        assert text in page.locator(".fs-title-line").inner_text()
        assert rows(items) == 1
    assert "Simulated data" in sample.read("_build/html/_sources/chapters/a.ipynb")


def test_the_line_wraps_on_a_phone_even_when_unfolded(visit):
    page = visit(**PHONE)
    for summary in page.locator(".fs-title-line summary").all():
        summary.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert rows(page.locator(".fs-title-line").locator("> a, > details > summary")) <= 3


def test_downloads_share_a_line_and_a_source_is_quieter_than_its_caption(visit):
    page = visit()
    links = page.get_by_role("link", name=re.compile(r"Download \w+\.csv"))
    assert (links.count(), rows(links)) == (3, 1)
    size = "node => parseFloat(getComputedStyle(node).fontSize)"
    caption = page.locator("#table-2 .fs-caption")
    assert caption.get_by_text("Invented.").evaluate(size) < caption.evaluate(size)


def test_numbers_skip_solutions_and_bare_frames_and_can_be_linked_to(visit):
    page = visit("chapters/a.html#figure-2")
    expect(page.locator("#figure-2 .fs-heading")).to_be_in_viewport()
    assert page.locator(".fs-label:visible").evaluate_all("all => all.map(a => a.hash.slice(1))") == list(
        LABELS
    )
    for name, start in LABELS.items():
        assert page.locator(f"#{name}").inner_text().strip().startswith(start)
    assert page.locator(".solution :is(table, figure)").count() == 3
    assert page.locator(".solution .fs-label").count() == 0
    page.emulate_media(media="print")
    assert page.locator("#figure-2").inner_text().strip().startswith("Figure 2. Each thin line")


def test_the_archive_the_student_edition_and_the_pdf_have_the_same_numbers(sample, browser_program):
    sample.build("-p", "edition", "student", "--pdf", "--out", "student")
    for html in (sample.out / "html", sample.folder / "student" / "html"):
        text = (html / "chapters" / "a.html").read_text(encoding="utf-8")
        assert re.findall(r'id="((?:figure|table)-\d)"', text) == list(LABELS)
        with zipfile.ZipFile(html / "figures.zip") as archive:
            captions = re.findall(r"(a-\d)\nCaption: (\w+)", archive.read("captions.txt").decode())
        assert captions == [("a-1", "First"), ("a-2", "Each"), ("a-3", "Last")]
        assert ("Axolotl" in (html / "_static/fairstress/passages.js").read_text("utf-8")) == (
            html.parent == sample.out
        )
    printed = " ".join(" ".join(p.extract_text() for p in PdfReader(html / "fairstress.pdf").pages).split())
    assert re.findall(r"(?:Figure|Table) \d", printed) == [label[:8].strip(". ") for label in LABELS.values()]
    assert "Simulated data" in printed
    assert not re.search("Download|Set-up code|Colab", printed)


@pytest.mark.parametrize(
    ("query", "places", "excerpt"),
    [
        ("Proposition 4.3", ["b.html#prop-4-3", "a.html"], "Pooling guesses the bank"),
        ("wells fargo", ["a.html#pictures"], "Wells Fargo mortgages"),
        ("the analyst guessing", ["b.html#prop-4-3"], "<b>tags</b>"),
        ("Fargo analysts", [], ""),
        ("?", [], ""),
    ],
)
def test_search_from_disk_leads_to_the_passage_and_quotes_it(visit, query, places, excerpt):
    page = visit("search.html")
    page.locator(".bd-search-container input").fill(query)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator(".search-summary")).to_contain_text("found" if places else "did not match")
    assert [link.get_attribute("href") for link in page.locator("ul.search a").all()] == [
        f"chapters/{place}" for place in places
    ]
    assert excerpt in "".join(page.locator("ul.search .context").all_inner_texts()[:1])


@pytest.mark.parametrize("width", [360, 390])
def test_a_long_inline_formula_breaks_after_an_operator(visit, width):
    formula = visit(viewport={"width": width, "height": 740}).locator("span.math")
    edge, symbols = formula.locator("..").bounding_box(), formula.locator("mjx-math > *")
    lefts = [each.bounding_box()["x"] for each in symbols.all()]
    assert max(lefts) < edge["x"] + edge["width"]
    starts = [n for n in range(1, len(lefts)) if lefts[n] < lefts[n - 1]]
    assert starts and all(n % 2 == 0 for n in starts)  # letters and operators alternate


def test_only_a_formula_that_scrolls_has_a_shadow_and_only_until_its_end(visit):
    def shaded(formula):
        image = Image.open(io.BytesIO(formula.screenshot())).convert("L")
        return image.getpixel((image.width - 3, 3)) < 230

    wide, narrow = visit(**PHONE, color_scheme="light").locator("div.math mjx-container").all()
    assert shaded(wide) and not shaded(narrow)
    wide.evaluate("formula => formula.scrollLeft = formula.scrollWidth")
    assert not shaded(wide)


def test_the_contents_drawer_closes_on_a_choice(visit):
    page = visit(**PHONE)
    for heading in ("Lenders", "Pictures"):
        page.locator(".secondary-toggle").click()
        page.locator("dialog[open]").get_by_role("link", name=heading).click()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("article h2", has_text=heading)).to_be_in_viewport()


def test_the_headers_buttons_and_the_title_line_show_the_focus(visit):
    page = visit(**PHONE)
    controls = page.locator(
        ".bd-header-article button:visible, .fs-title-line > a, .fs-title-line summary"
    ).all()
    assert len(controls) > 8
    controls[0].focus()
    page.keyboard.press("Shift+Tab")
    for control in controls:
        page.keyboard.press("Tab")
        expect(control).to_be_focused()
        expect(control).not_to_have_css("outline-style", "none")
        expect(control).not_to_have_css("outline-width", "0px")


def test_the_dark_theme_prints_as_the_light_one_and_comes_back(visit):
    def inks(page):
        sheet = PdfReader(io.BytesIO(page.pdf())).pages[0]
        return {tuple(colour) for colour, operator in sheet.get_contents().operations if operator == b"rg"}

    dark, light = visit(color_scheme="light"), visit(color_scheme="light")
    while dark.evaluate("document.documentElement.dataset.theme") != "dark":
        dark.locator(".theme-switch-button:visible").first.click()
    assert inks(dark) == inks(light) != set()
    assert dark.evaluate("document.documentElement.dataset.theme") == "dark"
