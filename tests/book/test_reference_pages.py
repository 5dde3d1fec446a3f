"""The map of the paper, the notation, the glossary and the references stay in step with the chapters."""

import re
from collections import Counter

import pytest
from myst_parser.mdit_to_docutils.base import default_slugify

STATEMENTS = {
    "Proposition": ["3.1", "4.1", "4.2", "4.3", "4.4", "4.5", "4.6", "4.7", "5.1", "EC.2.1", "EC.3.1"],
    "Corollary": ["4.1", "4.2"],
}


def read(path):
    return path.read_text(encoding="utf-8")


def anchors(text):
    prose = re.sub(r"^```.*?^```", "", text, flags=re.S | re.M)
    return {default_slugify(title) for title in re.findall(r"^#{1,3} (.+)", prose, re.M)}


@pytest.fixture(scope="module")
def chapters(root):
    return "\n".join(read(path) for path in sorted((root / "chapters").glob("*.md")))


@pytest.fixture(scope="module")
def mapped(root):
    """The map's rows, by their first cell."""
    rows = re.findall(r"^\| (.+?) \|(.+)", read(root / "book/paper_map.md"), re.M)
    return {part: rest for part, rest in rows if part != "Paper"}


@pytest.mark.parametrize("page", ["paper_map", "notation", "glossary"])
def test_every_place_named_exists(root, chapters, page):
    path = root / "book" / f"{page}.md"
    links = re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", read(path))
    assert len(links) > 20
    for file, anchor in links:
        if file:
            target = read((path.parent / file).with_suffix(".md"))
            assert not anchor or anchor in anchors(target), f"{file} has no heading {anchor}"
        else:
            assert anchor in anchors(read(path)) or f":name: {anchor}\n" in chapters, anchor


@pytest.mark.parametrize(("kind", "number"), [(k, n) for k, numbers in STATEMENTS.items() for n in numbers])
def test_each_statement_is_mapped_stated_proved_and_followed_by_code(mapped, chapters, kind, number):
    label = {"Proposition": "prop", "Corollary": "cor"}[kind] + "-" + number.lower().replace(".", "-")
    assert f"(#{label})" in mapped[f"{kind} {number}"]
    _, after = chapters.split(f"{{admonition}} {kind} {number} ")
    section = re.split(r"^## |\{admonition\} (?:Proposition|Corollary)", after, flags=re.M)[0]
    assert re.search(rf":name: {label}\n.*:class: proof.*\{{code-cell\}}", section, re.S)


def test_the_map_lists_every_part_of_the_papers_source(mapped, real_file):
    source = real_file("../paper.tex")
    parts = re.findall(
        r"^\\(?:sub)*(section)\{|^\\begin\{(proposition|corollary|table|figure)\}", read(source), re.M
    )
    listed = Counter(part.split()[0].lower().replace("appendix", "section") for part in mapped)
    assert listed == Counter("".join(part) for part in parts)
    assert all("](" in place for place in mapped.values())


def test_every_reference_is_cited_and_each_citation_leads_to_its_own_entry(root, chapters):
    pages = chapters + "\n".join(read(path) for path in (root / "book").glob("*.md"))
    citations = re.findall(r"\[([^]]+)\]\([\w./]*references\.md#?([^)]*)\)", pages)
    headings = re.findall(r"^### (.+)", read(root / "book/references.md"), re.M)
    entries = {default_slugify(heading): heading for heading in headings}
    assert {anchor for _, anchor in citations} == entries.keys()
    for text, anchor in citations:
        for year in re.findall(r"\b(?:19|20)\d\d[a-z]?\b", text):
            assert f"({year})" in entries[anchor], text
            assert text == year or entries[anchor].split()[0] in text, text
