"""The story of the real banks: written by hand, told from the record, and checked as the page builds."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from fairstress_lib.display import checks
from fairstress_lib.display.output import say
from fairstress_lib.study.study import Study


def tell(study: Study, markdown: str) -> None:
    """Prose about the recorded results. On a page that runs on other data or parameters, it is set apart."""
    if not study.on_record:
        label = '<p class="fs-credit">Real banks, from our record of the FFIEC Call Reports</p>'
        markdown = f'<div class="fs-real">\n\n{label}\n\n{markdown}\n\n</div>'
    say(markdown)


def check_story(claims: Mapping[str, ArrayLike]) -> checks.Check:
    """Stop the build unless each claim is true in all of its cases."""
    first, *rest = (checks.holds(claim, cases, among="recorded cases") for claim, cases in claims.items())
    return sum(rest, first).titled("The story of the real banks")
