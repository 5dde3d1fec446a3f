"""A class list, as typed by hand or exported from a course's web site."""

import hashlib
import sys
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from fairstress_lib.tables.sheets import open_sheets, read_bytes
from fairstress_lib.tables.table import Table, headers, parse_table

_COLUMNS = {
    "name": ["full name", "student name", "student", "students", "names"],
    "first name": ["given name", "forename", "first"],
    "last name": ["surname", "family name", "last"],
    "id": ["student id", "student number", "id number", "sis user id"],
    "email": ["email address"],
    "username": ["login", "netid", "user id"],
}
_IDENTIFIERS = ("id", "email", "username")  # in order of preference
_AS_TYPED = str.maketrans("‘’–—", "''--")


@dataclass(frozen=True)
class Student:
    name: str
    id: str  # empty if the roster has names alone

    @property
    def key(self) -> str:
        """Who this is, whatever a spreadsheet did to letter case, punctuation and leading zeros."""
        text = unicodedata.normalize("NFKC", self.id or self.name).casefold().translate(_AS_TYPED)
        return text.lstrip("0") if text.isdigit() else text

    @property
    def filename(self) -> str:
        """Safe on any system, and distinct even from a namesake's, whoever else is in the class."""
        kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in self.name.casefold())
        kept = kept.encode(sys.getfilesystemencoding(), "ignore").decode(sys.getfilesystemencoding())
        stem = "-".join(kept.split())[:40].rstrip("-") or "student"
        return f"{stem}-{hashlib.sha256(self.key.encode()).hexdigest()[:10]}.ipynb"


def read_roster(path: Path) -> list[Student]:
    sheets = open_sheets(str(path), read_bytes(path))
    parts = ["first name", "last name"]
    split = any(set(parts) <= header.positions.keys() for header in headers(sheets, _COLUMNS))
    table = parse_table(str(path), sheets, _COLUMNS, required=parts if split else ["name"])
    names = [table.labels(column, allow_empty=True) for column in (parts if split else ["name"])]
    ids = _ids(table)
    students: dict[str, tuple[int, Student]] = {}
    for line in table.cells.index:
        student = Student(" ".join(part[line] for part in names).strip(), ids.get(line, ""))
        if not student.name:
            raise table.error(line, "there is no name. Fill it in, or delete the row.")
        if student.key in students:
            cure = "correct the id" if student.id else "add a column id to tell namesakes apart"
            raise table.error(
                line,
                f"{student.id or student.name} is also in row {students[student.key][0]}. "
                f"Delete one of the two, or {cure}.",
            )
        students[student.key] = line, student
    return [student for _, student in students.values()]


def _ids(table: Table) -> dict[int, str]:
    """The best identifying column that is in use. It must then be filled in for everyone."""
    for column in _IDENTIFIERS:
        if column in table and (table.cells[column] != "").any():
            return dict(table.labels(column).items())
    return {}
