"""One line under a page's title: the data's source, the notebook, where to run it, and how it was set up.

The source and the parameters are outputs of ``display.about``, so that a notebook on its own has them too.
"""

from html import escape

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

from fairstress_lib.teaching.launch import Repository
from fairstress_lib.teaching.pdf import PDF


def repository(config: Config) -> Repository | None:
    options = config.html_theme_options
    return Repository.at(options.get("repository_url"), options.get("repository_branch", "main"))


def add_title_line(app: Sphinx, doctree: nodes.document) -> None:
    title = next(iter(doctree.findall(nodes.title)), None)
    if title is None:
        return
    source, parameters = (_output(doctree, name) for name in ("fs-source", "fs-parameters"))
    code = _take_set_up(parameters)
    start = _take(source) + _links(app.env.docname, app.config) + _take(parameters)
    if start:
        opening = _html(f'<div class="fs-title-line">{start}')
        title.parent[1:1] = [opening, *code, _html("</div>\n")]


def _html(markup: str) -> nodes.raw:
    return nodes.raw("", markup, format="html")


def _links(page: str, config: Config) -> str:
    """For a chapter, its notebook and where to run it; for the first page, the PDF."""
    top = "../" * page.count("/")
    if not page.startswith("chapters/"):
        offered = page == config.root_doc and config.fairstress_pdf
        return f'<a download href="{top}{PDF}">Download the book as a PDF</a>' if offered else ""
    links = [f'<a download href="{top}_sources/{escape(page)}.ipynb">Download notebook</a>']
    if home := repository(config):
        places = home.buttons(page.removeprefix("chapters/"), config.fairstress_edition)
        links += [f'<a href="{escape(url)}">{text}</a>' for text, url in places.items()]
    return "".join(links)


def _output(doctree: nodes.document, name: str) -> nodes.raw | None:
    """The page's first output that is a fold of this class."""
    folds = (raw for raw in doctree.findall(nodes.raw) if raw.astext().startswith(f'<details class="{name}'))
    return next((raw for raw in folds if _around(raw, "mime_bundle") is not None), None)


def _around(node: nodes.Element | None, kind: str) -> nodes.Element | None:
    while node is not None and node.get("nb_element") != kind:
        node = node.parent
    return node


def _take(output: nodes.raw | None) -> str:
    """Remove an output from its cell, with its plain text, and return its HTML."""
    bundle = _around(output, "mime_bundle")
    if output is None or bundle is None:
        return ""
    outputs = bundle.parent
    outputs.remove(bundle)
    if not outputs.children:
        outputs.parent.remove(outputs)
    return output.astext()


def _take_set_up(parameters: nodes.raw | None) -> list[nodes.Element]:
    """The code of the cell that showed the parameters, if it is folded and no other code comes before it."""
    cell = _around(parameters, "cell_code")
    if cell is None or cell.get("hide_mode") != "input" or "cell_input" not in cell[0]["classes"]:
        return []
    if (
        cell.document.next_node(lambda node: isinstance(node, nodes.Element) and "cell_index" in node)
        is not cell
    ):
        return []
    code = nodes.container("", cell.pop(0), classes=["cell"])
    return [_html('<details class="fs-set-up"><summary>Set-up code</summary>'), code, _html("</details>")]
