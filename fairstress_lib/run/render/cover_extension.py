"""The ``cover`` directive: the introduction's picture, of the default toy economy, on a page with no code cells."""

from dataclasses import replace
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


class Cover(SphinxDirective):
    """Its content is the caption."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        from fairstress_lib.study.study import Study  # slow to import, and one page needs them
        from fairstress_lib.topics.introduction import two_lines

        picture = replace(two_lines(Study.with_defaults().toy, 0), caption=" ".join(self.content))
        return [nodes.raw("", picture._repr_html_(), format="html")]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("cover", Cover)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
