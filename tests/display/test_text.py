"""Names from a user's file stay text."""

from html.parser import HTMLParser

import pandas as pd
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from fairstress_lib.display import plain, style, table, words

NAME = r"<b>A</b> & $x_{1$ *c* `d` [e](f) {{g}} \(h\) | =1"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_in_prose():
    shown = Parsed(MarkdownIt().use(dollarmath_plugin).render(plain(NAME)))
    assert (shown.tags, shown.text.strip()) == ({"p"}, NAME)


def test_in_every_part_of_a_table():
    frame = pd.DataFrame({(NAME, NAME): [NAME]}, index=pd.Index([NAME], name=NAME))
    shown = Parsed(table(frame, NAME)._repr_html_())
    assert "b" not in shown.tags
    assert shown.text.count(NAME) == 6


def test_in_a_figure():
    figure, axes = style.canvas()
    axes.set_title(NAME)  # as math, this would not parse
    shown = Parsed(style.finish(figure, NAME, caption=NAME, alt=f'"><b>{NAME}', source=NAME)._repr_html_())
    assert "b" not in shown.tags
    assert shown.text == NAME


def test_numbers_and_lists_read_as_prose():
    cells = table(pd.DataFrame({"n": [1638, 2], "x": [-0.0001, None], "y": [-1.5, 2]}), "").cells
    assert cells.to_numpy().tolist() == [["1,638", "0.000", "−1.500"], ["2", "–", "2.000"]]
    assert [words.count(n, "quarter") for n in (1, 2, 12)] == ["one quarter", "two quarters", "12 quarters"]
    assert [words.joined("abc"[:n]) for n in range(4)] == ["none", "a", "a and b", "a, b and c"]
