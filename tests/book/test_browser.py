"""The built book in headless Chromium, from disk and with no network."""

from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from fairstress_lib.run.read.source import Book

pytestmark = pytest.mark.book

INSPECT = Path(__file__).with_name("inspect_page.js").read_text(encoding="utf-8")


def pages(run):
    return sorted([*run.glob("html/book/*.html"), *run.glob("html/chapters/*.html")])


@pytest.mark.parametrize(
    ("book", "theme"),
    [
        ("simulated_book", "light"),
        pytest.param("real_book", "dark", marks=pytest.mark.slow),
        pytest.param("awkward_book", "light", marks=pytest.mark.slow),
    ],
)
def test_every_page_is_sound_on_a_phone(request, tab, book, theme):
    page = tab(viewport={"width": 360, "height": 740}, color_scheme=theme)
    seen = {}
    for path in pages(request.getfixturevalue(book)):
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.dataset.theme") == theme
        seen[path] = page.evaluate(INSPECT)
    faults = {
        (path.stem, kind): found for path in seen for kind, found in seen[path]["faults"].items() if found
    }
    assert not faults
    assert sum(found["formulas"] for found in seen.values()) > 100

    dead = set()
    for link in {link for found in seen.values() for link in found["links"]}:
        target, anchor = Path(url2pathname(urlsplit(link).path)), urlsplit(link).fragment
        if not target.exists() or (anchor and target in seen and anchor not in seen[target]["ids"]):
            dead.add(link)
    assert not dead


def test_next_leads_through_the_whole_book(tab, simulated_book, root):
    page = tab()
    page.goto((simulated_book / "html" / "index.html").as_uri())
    page.wait_for_url("**/book/index.html")
    visited = [page.url]
    while page.locator("a.right-next").count():
        with page.expect_navigation():
            page.click("a.right-next")
        visited.append(page.url)
    assert sorted(visited) == sorted(path.as_uri() for path in pages(simulated_book))
    chapters = [Path(url).stem for url in visited if "/chapters/" in url]
    assert chapters == [chapter.name for chapter in Book(root).chapters]


def test_the_menu_works_on_a_phone(tab, simulated_book):
    page = tab(viewport={"width": 360, "height": 740})
    page.goto((simulated_book / "html" / "book" / "index.html").as_uri())
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-links a:visible", has_text="Introduction").click()
    page.wait_for_url("**/introduction.html")
    assert page.locator("article h1").inner_text().startswith("Introduction")


def first_with(run, *markup):
    """The address of a chapter that has all of these, whatever it says."""
    chapters = sorted(run.glob("html/chapters/*.html"))
    return next(
        path for path in chapters if all(part.encode() in path.read_bytes() for part in markup)
    ).as_uri()


def test_a_phone_gets_stacked_panels_and_a_wide_screen_does_not(tab, simulated_book):
    shapes = []
    for width in (360, 1280):
        page = tab(viewport={"width": width, "height": 740})
        page.goto(first_with(simulated_book, "<picture>"))
        size = "image => image.decode().then(() => image.naturalHeight / image.naturalWidth)"
        shapes.append(page.locator(".fs-figure picture img").first.evaluate(size))
    assert shapes[0] > 1.5 * shapes[1]


def test_no_subheading_outweighs_its_heading(tab, simulated_book):
    page = tab()
    page.goto(first_with(simulated_book))
    page.locator("article > section").evaluate(
        "section => section.insertAdjacentHTML('beforeend', '<h2>A</h2><h3>B</h3><p><strong>C</strong></p>')"
    )
    look = "element => ['fontSize', 'fontWeight'].map(name => parseFloat(getComputedStyle(element)[name]))"
    tags = ("h1", "h2", "h3", "section > p > strong")
    sizes, weights = zip(*(page.locator(f"article {tag}").last.evaluate(look) for tag in tags), strict=True)
    assert list(sizes) == sorted(set(sizes), reverse=True)
    assert list(weights) == sorted(weights, reverse=True)


def test_search_leads_first_to_a_proposition_itself(tab, simulated_book):
    page = tab()
    page.goto((simulated_book / "html" / "book" / "index.html").as_uri())
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("Proposition 4.3")
    page.keyboard.press("Enter")
    page.locator("ul.search a").first.click()
    assert page.locator(":target > .admonition-title").inner_text().startswith("Proposition 4.3")


def test_a_solution_unfolds_with_its_code(tab, simulated_book):
    page = tab()
    page.goto(first_with(simulated_book, "tag_solution"))
    solution = page.locator(".admonition.solution:has(.cell)").first
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").first.click()
    page.wait_for_function(
        "([box, height]) => box.offsetHeight > 2 * height", arg=[solution.element_handle(), folded]
    )
    assert page.locator(".cell.tag_solution").count() == page.locator(".solution .cell.tag_solution").count()


@pytest.mark.slow
def test_names_stay_text_on_every_page(tab, awkward_book):
    page, shown = tab(), ""
    for path in sorted(awkward_book.glob("html/chapters/*.html")):
        page.goto(path.as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        assert not page.locator("article blink").count(), path.stem
        assert "blink" not in "".join(page.locator("article mjx-container").all_text_contents()), path.stem
        shown += page.locator("article").text_content()
    assert shown.count("=<blink>$Q$ {0} *1") > 2
    assert shown.count("<blink>cards$") > 20
