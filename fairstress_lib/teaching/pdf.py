"""Prints a rendered book with an installed browser."""

import asyncio
import base64
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairstress_lib.errors import BuildError, InputError
from fairstress_lib.teaching.browser import QUIET, find_browser
from fairstress_lib.teaching.figures import add_to_archive, drawings

if TYPE_CHECKING:
    from playwright.sync_api import Page

PDF = "fairstress.pdf"
_PATIENCE = 600_000  # milliseconds

# Paper cannot scroll, so whatever is wider than its box is shrunk to fit.
_TYPESET = """async () => {
    await MathJax.startup.promise;
    document.body.offsetHeight;
    await document.fonts.ready;
    const boxes = [...document.querySelectorAll("div.math, .fs-scroll, :has(> table.table), pre")];
    const scales = boxes.map(box => box.clientWidth / box.scrollWidth);
    boxes.forEach((box, n) => {
        const content = box.matches("pre") ? box : box.lastElementChild;
        if (scales[n] < 0.998) content.style.zoom = 0.98 * scales[n];
    });
}"""
_NUMBER = """pages => document.querySelectorAll("[data-page-of]").forEach(
    blank => blank.textContent = pages[blank.dataset.pageOf])"""
_RASTERIZE = """async svg => {
    const image = new Image();
    image.src = "data:image/svg+xml;base64," + svg;
    await image.decode();
    const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
    [canvas.width, canvas.height] = [1920, Math.round(1920 * image.height / image.width)];
    pen.fillStyle = "white";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL("image/png").split(",")[1];
}"""


def check_printer() -> None:
    """Say what is missing before the chapters run, and not after."""
    if not all(map(find_spec, ("playwright", "pypdf"))):
        raise InputError("The PDF needs two more packages. Run: python -m pip install playwright pypdf")
    find_browser()


def print_book(html: Path, static: Path, values: Mapping[str, Any]) -> None:
    """Add the PDF to the folder ``html``, and a PNG of each figure to its archive.

    ``static`` holds the book's own styles.
    """
    from playwright.sync_api import Error, sync_playwright

    from fairstress_lib.teaching.binding import bind

    own = sorted(path.name for path in static.glob("*.css") if path.name != "print.css")
    document, program = html / "bound-for-print.html", find_browser()
    styles = ["pygments.css", "fairstress/page.css", *own, "print.css"]
    document.write_text(bind(html, styles, values), encoding="utf-8")
    try:
        with _default_event_loops(), sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=program, args=QUIET)
            tab = browser.new_page(offline=True)
            add_to_archive({name[:-3] + "png": _png(tab, svg) for name, svg in drawings(html).items()}, html)
            (html / PDF).write_bytes(_print(tab, document))
    except Error as error:
        raise BuildError(
            f"{program} could not print the book: {error.message.splitlines()[0]}. "
            "Update it, or set FAIRSTRESS_BROWSER to another Chrome, Chromium or Edge."
        ) from None
    finally:
        document.unlink()


@contextmanager
def _default_event_loops() -> Iterator[None]:
    """On Windows, papermill and Jupyter choose a kind of event loop that cannot start Playwright's process."""
    chosen = asyncio.get_event_loop_policy()
    asyncio.set_event_loop_policy(None)
    try:
        yield
    finally:
        asyncio.set_event_loop_policy(chosen)


def _png(tab: "Page", svg: bytes) -> bytes:
    return base64.b64decode(tab.evaluate(_RASTERIZE, base64.b64encode(svg).decode()))


def _print(tab: "Page", document: Path) -> bytes:
    """Print twice: a browser cannot tell on which page a chapter starts, but the first PDF can."""
    tab.set_default_timeout(_PATIENCE)
    tab.emulate_media(media="print")
    tab.goto(document.resolve().as_uri())
    tab.evaluate(_TYPESET)
    tab.evaluate(_NUMBER, _page_numbers(tab.pdf(prefer_css_page_size=True, print_background=True)))
    return tab.pdf(prefer_css_page_size=True, print_background=True, outline=True, tagged=True)


def _page_numbers(pdf: bytes) -> dict[str, int]:
    from pypdf import PdfReader

    reader = PdfReader(io.BytesIO(pdf))
    return {
        name.lstrip("/"): (reader.get_destination_page_number(place) or 0) + 1
        for name, place in reader.named_destinations.items()
    }
