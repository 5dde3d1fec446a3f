"""A notebook for each student, and the key for the instructor."""

import json
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

import nbformat
import pandas as pd
from nbformat import NotebookNode

from fairstress_lib.tables.export import csv_text
from fairstress_lib.teaching.economy import (
    BANKS,
    IMPROVEMENT,
    NOISE,
    ROWS,
    Economy,
    answers,
    draw_economy,
    remarks,
)
from fairstress_lib.teaching.roster import Student

_HERE = Path(__file__).parent
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def assignment_files(students: Sequence[Student], seed: int) -> dict[str, bytes]:
    """The content of each file under students/ and key/."""
    files, key = {"key/marking.md": (_HERE / "marking.md").read_bytes()}, []
    for student in students:
        economy = draw_economy(student.key, seed)
        right = answers(economy)
        notebook = _notebook(student, economy, list(right))
        files[f"students/{student.filename}"] = f"{nbformat.writes(notebook)}\n".encode()
        who = {"name": student.name, "id": student.id, "notebook": student.filename}
        key.append(who | right | remarks(economy))
    return files | {
        "key/key.csv": csv_text(pd.DataFrame(key).round(4)).encode("utf-8-sig")
    }  # marked for Excel


def _notebook(student: Student, economy: Economy, names: Sequence[str]) -> NotebookNode:
    """The student's name appears only as a Python string, where no markup is read."""
    fields = {
        "student": repr(student.name),
        "columns": "\n".join(f'        "{name}": {list(column)},' for name, column in economy.banks.items()),
        "banks": json.dumps(BANKS),
        "noise": NOISE,
        "portfolio": economy.portfolio,
        "improvement": IMPROVEMENT,
        "sample_seed": economy.sample_seed,
        "rows": ROWS,
        "names": textwrap.fill(" ".join(names), 80),
    }
    template = (_HERE / "assignment.md").read_text(encoding="utf-8")
    notebook = nbformat.v4.new_notebook(metadata={"kernelspec": _KERNEL})
    for number, part in enumerate(re.split(r"^```\w*$", template, flags=re.MULTILINE)):
        make = nbformat.v4.new_code_cell if number % 2 else nbformat.v4.new_markdown_cell
        if source := re.sub(r"@(\w+)", lambda field: str(fields[field[1]]), part.strip()):
            notebook.cells.append(make(source, id=f"cell-{number}"))
    return notebook
