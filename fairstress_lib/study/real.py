"""The value ``real``, which an input parameter takes in place of a path."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairstress_lib.errors import InputError
from fairstress_lib.locations import SITE_DATA
from fairstress_lib.study.parameters import PARAMETERS

REAL, EXTENDED = "real", "real_extended"
CALL_REPORTS = "FFIEC Call Reports, summed to holding companies by bankqtr_db"
SOURCES = {
    "panel": CALL_REPORTS,
    "macro": "Federal Reserve Board, 2026 macro history",
    "scenario": "Federal Reserve Board, 2026 supervisory scenarios",
    "fed_results": "Federal Reserve Board, published stress test results",
}


def is_real(value: object) -> bool:
    """A file of the user's that happens to have this name is still a file."""
    word = value[0] if isinstance(value, list) and len(value) == 1 else value
    return isinstance(word, str) and word in (REAL, EXTENDED) and not Path(word).is_file()


def with_real(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values, with ``real`` for each input among them that is at its default."""
    unset = [name for name in SOURCES if name in values and _is_default(name, values[name])]
    return dict(values) | {name: PARAMETERS[name].read(REAL) for name in unset}


def refuse_mixture(panel: object, chosen: Mapping[str, Any]) -> None:
    """A real panel turns the other defaults into real inputs, so choosing one of those would be ignored."""
    if is_real(panel) and (
        mixed := [name for name in SOURCES if name in chosen and _is_default(name, chosen[name])]
    ):
        raise InputError(
            f"With the real panel, {mixed[0]} cannot be {chosen[mixed[0]]}. Leave it out, or give it a file."
        )


def real_files(values: Mapping[str, Any]) -> dict[str, list[Path]]:
    """The files of each input that is real, which are downloaded if need be."""
    names = [name for name in SOURCES if is_real(values.get(name))]
    if not names:
        return {}
    if sys.platform == "emscripten":
        return {name: _on_site(name) for name in names}
    from fairstress_lib.sources.downloads.pinned import obtain  # the web client is slow to load

    return obtain(names)


def _on_site(name: str) -> list[Path]:
    """A browser may not download from the regulators, so it has only what came with the site."""
    if not (files := sorted(SITE_DATA.glob(f"{name}/*"))):
        raise InputError(f"{name} cannot be real on this site, which was built without --real. Give a file.")
    return files


def _is_default(name: str, value: object) -> bool:
    return bool(PARAMETERS[name].read(value) == PARAMETERS[name].default)
