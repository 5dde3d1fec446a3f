"""The report's answer, as the first thing on the page."""

from IPython.display import display

from fairstress_lib.display.output import data_url
from fairstress_lib.display.style import Picture, finish
from fairstress_lib.reporting.answer import Answer


def verdict(answer: Answer) -> None:
    """The verdict and the cautions, and the whole report to download."""
    address = data_url("text/html", answer.html().encode())
    link = f'<p><a download="report.html" href="{address}">Download the report</a></p>'
    display({"text/html": link + answer.verdict_html(), "text/plain": answer.text()}, raw=True)


def picture(answer: Answer, caption: str) -> Picture | None:
    """None if no group may be named, because each has one row."""
    if answer.shown.empty:
        return None
    figure, shift = answer.figure(), answer.shown["shift"]
    figure.set_figwidth(6.4)
    title = " ".join(figure.get_suptitle().split())
    alt = f"A dot for each group's shift, from {shift.min():.3g} to {shift.max():.3g}."
    return finish(figure, title, caption=caption, alt=alt, source=answer.own.source)
