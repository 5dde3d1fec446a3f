"""Writes the slide deck from executed notebooks, in a process of its own. See ``lecture_extension``."""

import io
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import nbformat
import pandas as pd
from nbformat import NotebookNode

from fairstress_lib.run.read.source import values_set
from fairstress_lib.run.render.stage import recorded_tables
from fairstress_lib.study.settings import Settings
from fairstress_lib.study.study import Study
from fairstress_lib.tables.export import unguard
from fairstress_lib.teaching.lecture.evidence import Evidence
from fairstress_lib.teaching.lecture.plan import lecture


def deck(notebooks: Mapping[str, NotebookNode], edition: str) -> bytes:
    """The toy economy is the introduction's or, in a copy without one, the first that a chapter has."""
    values = {}
    for name, notebook in notebooks.items():
        with suppress(
            SyntaxError, ValueError, TypeError
        ):  # a stock build allows any code in a parameters cell
            values[name] = values_set(notebook)
    names = sorted(values, key=lambda name: name != "introduction")
    toy = next((values[name] for name in names if "toy_p" in values[name]), {})
    return lecture(Study.with_defaults(**toy), _evidence(notebooks, values), edition)


def _evidence(notebooks: Mapping[str, NotebookNode], values: Mapping[str, dict]) -> Evidence | None:
    """None unless both tables were recorded, on the same parameters, with the verdicts and no extra features."""
    tables = {
        table: (text, values[name])
        for name in values
        for table, text in recorded_tables(notebooks[name]).items()
    }
    if not {"bank_lines", "gap_tests"} <= tables.keys():
        return None
    (lines, drawn), (gaps, tested) = tables["bank_lines"], tables["gap_tests"]
    if any(drawn[name] != tested[name] for name in drawn.keys() & tested.keys()):
        return None
    if tested.get("extra_features"):  # the slides draw one line, and these tests are of another model
        return None
    evidence = Evidence(_read(lines), _read(gaps), Settings.with_defaults(drawn | tested))
    return evidence if "verdict" in evidence.gap_tests else None  # the first release recorded none


def _read(text: str) -> pd.DataFrame:
    names = dict.fromkeys(("category", "bank"), unguard)
    return pd.read_csv(io.StringIO(text), converters=names, keep_default_na=False, na_values="")


if __name__ == "__main__":
    target, edition, *files = sys.argv[1:]
    read = {Path(file).stem: nbformat.reader.reads(Path(file).read_text(encoding="utf-8")) for file in files}
    Path(target).write_bytes(deck(read, edition))
