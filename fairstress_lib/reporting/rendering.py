"""Fills the templates, which escape whatever a user wrote."""

import io
import json
import math
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.style
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from fairstress_lib import __version__
from fairstress_lib.errors import command
from fairstress_lib.reporting import rules
from fairstress_lib.study.own_panel import OwnPanel

SIGNATURE = "<!DOCTYPE html><!-- fairstress report -->"  # A file that starts so may be replaced.


def render(name: str, answer: object) -> str:
    return _TEMPLATES.get_template(f"{name}.html.jinja").render(answer=answer)


def as_text(html: str) -> str:
    """With plain punctuation, since some consoles would print a minus sign as a question mark."""
    html = html.translate(str.maketrans("−’“”", '-\'""'))
    paragraphs = (Markup(part).striptags() for part in html.split("</p>"))
    return "\n\n".join(textwrap.fill(text, 100, break_on_hyphens=False) for text in paragraphs if text)


def _number(value: float, scale: float = 0, sign: str = "") -> str:
    """Three digits of the value or, given one, of the scale."""
    if math.isnan(value):
        return "–"
    places = 2 - math.floor(math.log10(scale or abs(value) or 100))
    form = f",.{max(places, 0)}f" if -12 < places < 8 else ".2e" if not scale else ".6g"
    return f"{value:{sign}z{form}}".replace("-", "−")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _brief(name: object, most: int = 48) -> str:
    """A long name keeps both its ends, as either may be what tells it from the next."""
    text = str(name)
    return text if len(text) <= most else f"{text[: most - 13]}…{text[-12:]}"


def _svg(draw: Callable[[], Figure]) -> Markup:
    """Its text stays text, so the browser's fonts supply any letter that Matplotlib's lack."""
    style = {"svg.fonttype": "none", "svg.hashsalt": "fairstress"}
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        draw().savefig(text := io.StringIO(), format="svg", metadata=unsigned)
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])


def _command(own: OwnPanel) -> str:
    roles, listed = own.roles, ",".join(own.roles.features)
    if listed.startswith(("[", "-")) or listed.count(",") >= len(roles.features):
        listed = json.dumps(roles.features, ensure_ascii=False)
    flags = vars(roles) | {"features": listed}
    return command(
        "report", own.file_name, *(w for flag, name in flags.items() if name for w in (f"--{flag}", name))
    )


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"number": _number, "count": _count, "brief": _brief, "svg": _svg, "command": _command}
_TEMPLATES.globals.update(rules=rules, version=__version__, percent="{:.0%}".format)
