"""The text of every page, in passages, for ``static/fairstress/search.js``.

Sphinx's own index drops numbers, joins a table's cells into one word, and has no text from which to quote.
Ours is a script, which a page that is opened from disk may load too.
"""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, NavigableString, Tag
from sphinx.application import Sphinx

PASSAGES = "fairstress/passages.js"
_BULK = re.compile(r'"data:[^"]*"|(?<=data-spec=)"[^"]*"')
_UNREAD = {"headerlink", "fs-title-line", "fs-download", "toctree-wrapper", "above-input"}
_INLINE = {"a", "abbr", "b", "code", "em", "i", "span", "strong", "sub", "sup"}


@dataclass
class Passage:
    """What follows a heading, a box's title or a term, up to the next one or the end of the box."""

    anchor: str
    heading: str
    pieces: list[str] = field(default_factory=list)


def passages(markup: str) -> list[tuple[str, str, str]]:
    """Each passage's anchor, heading and text."""
    found = [Passage("", "")]
    _read(BeautifulSoup(_BULK.sub('""', markup), "html.parser"), found[0], found)
    return [(each.anchor, each.heading, _text(each)) for each in found if each.heading or _text(each)]


def _text(passage: Passage) -> str:
    return " ".join("".join(passage.pieces).split())


def _read(tag: Tag, passage: Passage, found: list[Passage]) -> None:
    for child in tag.children:
        if type(child) is NavigableString:  # and not a comment, a style or a script
            passage.pieces.append(str(child))
        elif not isinstance(child, Tag) or _UNREAD & (classes := set(child.get_attribute_list("class"))):
            continue
        elif "math" in classes:
            symbol = re.fullmatch(r"\\\(\\?(\w+)\\\)", child.get_text())
            passage.pieces.append(symbol[1] if symbol else " … ")
        elif re.fullmatch("h[1-6]", child.name) or "admonition-title" in classes or _is_term(child):
            _read(child, title := Passage("", ""), found)
            anchor = next((each["id"] for each in (child, *child.parents) if each.has_attr("id")), "")
            found.append(passage := Passage(str(anchor), _text(title)))
        else:
            _read(child, passage, found)
            passage.pieces.append("" if child.name in _INLINE else " ")


def _is_term(tag: Tag) -> bool:
    return tag.name == "dt" and tag.has_attr("id")


def _kept(app: Sphinx, page: str) -> Path:
    """Beside Sphinx's own memory, since a later build may not write the page again."""
    return Path(app.doctreedir, f"{page}.passages")


def note_page(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if page == "search":
        for name in (PASSAGES, "fairstress/search.js"):
            app.add_js_file(name, loading_method="defer")
    elif page in app.env.found_docs:
        entry = {"page": page, "title": app.env.titles[page].astext(), "passages": passages(context["body"])}
        _kept(app, page).write_text(json.dumps(entry), encoding="utf-8")


def write_passages(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    paths = (_kept(app, page) for page in sorted(app.env.found_docs))
    pages = ",\n".join(path.read_text(encoding="utf-8") for path in paths if path.exists())
    Path(app.outdir, "_static", PASSAGES).write_text(f"const PASSAGES = [\n{pages}\n];\n", encoding="utf-8")
