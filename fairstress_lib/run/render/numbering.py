"""Numbers a page's figures and tables, with an id for each. ``live/static/numbering.js`` does so after a rerun.

Those in solutions are not counted, so that the two editions agree.
"""

import re
from collections import Counter
from collections.abc import Iterator

from docutils import nodes

# The tag that gets the id, and what lies between it and the caption's text. An explorer stands for its still.
_CAPTIONED = {
    "Figure": re.compile(
        r'(<div data-explorer=[^>]*(?=><figure class="fs-figure)|<figure class="fs-figure[^>]*)(>.*?<figcaption>)',
        re.DOTALL,
    ),
    "Table": re.compile(r'(<div class="fs-table[^>]*)(><p class="fs-caption">)'),
}


def counted(doctree: nodes.document) -> Iterator[nodes.Element]:
    """In order, the HTML and the Markdown tables that may get a number. Sphinx numbers a table with a title."""
    for node in list(doctree.findall(lambda node: isinstance(node, nodes.raw | nodes.table))):
        if not _in_solution(node) and node.next_node(nodes.title) is None:
            yield node


def add_numbers(doctree: nodes.document) -> None:
    counts: Counter[str] = Counter()

    def next_label(kind: str, stop: str) -> tuple[str, str]:
        counts[kind] += 1
        name = f"{kind.lower()}-{counts[kind]}"
        return name, f'<a class="fs-label" href="#{name}">{kind} {counts[kind]}{stop}</a>'

    def labelled(found: re.Match[str]) -> str:
        name, label = next_label("Figure" if found.re is _CAPTIONED["Figure"] else "Table", ".")
        return f'{found[1]} id="{name}"{found[2]}{label} '

    for node in counted(doctree):
        if isinstance(node, nodes.table):
            caption = '<p class="fs-caption" id="{}">{}</p>\n'.format(*next_label("Table", ""))
            node.parent.insert(node.parent.index(node), nodes.raw("", caption, format="html"))
        elif '<details class="fs-parameters">' not in (markup := node.astext()):
            for pattern in _CAPTIONED.values():
                markup = pattern.sub(labelled, markup)
            node[:] = [nodes.Text(markup)]


def _in_solution(node: nodes.Element | None) -> bool:
    if node is None:
        return False
    return not {"solution", "tag_solution"}.isdisjoint(node["classes"]) or _in_solution(node.parent)
