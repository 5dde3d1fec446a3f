"""fairstress report: from any table to one page that says whether pooling bends its forecasts."""

import argparse
import io
import re
from pathlib import Path
from typing import Any

from fairstress_lib.errors import InputError

HELP = "Compare pooling with FEO on your own table, and write the answer as one HTML file."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="CSV, Excel, Parquet or Stata")
    for flag, name, meaning in [
        ("--group", "G", "the column that names each row's group"),
        ("--outcome", "Y", "the column to forecast; 0/1, TRUE/FALSE or yes/no takes a logit"),
    ]:
        parser.add_argument(flag, required=True, metavar=name, help=meaning)
    parser.add_argument(
        "--features",
        required=True,
        action="append",
        metavar="A,B",
        help="the columns to forecast from",
    )
    parser.add_argument("--time", metavar="T", help="the column of periods; give it if there is one")
    parser.add_argument("--weights", metavar="W", help="the column that says how much each row counts")
    parser.add_argument(
        "--out", type=Path, default=Path("report.html"), metavar="FILE", help="default: report.html"
    )


def run(args: argparse.Namespace) -> int:
    from fairstress_lib.errors import listing
    from fairstress_lib.reporting.answer import Answer
    from fairstress_lib.reporting.rendering import SIGNATURE
    from fairstress_lib.sources.own_table import Roles, read_own_table
    from fairstress_lib.study.own_panel import checked_panel
    from fairstress_lib.tables.export import write_atomic

    table, out = args.table.expanduser(), args.out.expanduser()
    _check_out(out, table, SIGNATURE.encode())
    try:
        named = {part: _name(part, getattr(args, part)) for part in ("group", "outcome", "weights", "time")}
        roles = Roles(features=_features(args.features), **named)
        own = checked_panel(read_own_table(table, roles), roles, table)
        answer = Answer.of(own)
    except InputError as error:
        raise InputError(_with_flags(str(error), given=str(vars(args)))) from None
    write_atomic(out, answer.html())
    print(answer.text())
    if len(own.left_out):
        print(f"For the rows left out, see line {listing(own.left_out.index)} of {table.name}.")
    print(f"Wrote {out}.")
    return 0


def _name(part: str, given: str | None) -> Any:
    if given is not None and not given.strip():
        raise InputError(f"--{part} is empty. Give the name of a column.")
    return given and given.strip()


def _features(given: list[str]) -> tuple[str, ...]:
    from fairstress_lib.study.kinds import items

    try:
        names = [str(name) for text in given for name in items(text) if name]
    except ValueError:
        names = []
    if not names:
        raise InputError(
            "--features is not a list of columns. Write a,b or, if a name has a comma or a bracket, "
            """'["a, net", b]'."""
        )
    return tuple(dict.fromkeys(names))


def _with_flags(message: str, given: str) -> str:
    """The book's parameter own_group is --group here, unless the user has given that word as a name."""
    pattern = r"\bown_(group|outcome|features|weights|time)\b"
    return re.sub(pattern, lambda found: found[0] if found[0] in given else f"--{found[1]}", message)


def _check_out(out: Path, table: Path, signature: bytes) -> None:
    if out.exists() and table.exists() and out.samefile(table):
        raise InputError(f"--out is {out}, the table itself. Name another file, such as report.html.")
    if out.is_dir():
        raise InputError(f"--out is {out}, a folder. Name a file, such as {out / 'report.html'}.")
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"--out is {out}, but the report is HTML. End its name in .html. For a PDF, print it from a browser."
        )
    if out.exists():
        with out.open("rb") if out.is_file() else io.BytesIO() as file:
            if file.read(len(signature)) != signature:
                raise InputError(
                    f"{out} exists, and is not a report that this command wrote. Move it, or name another file with --out."
                )
