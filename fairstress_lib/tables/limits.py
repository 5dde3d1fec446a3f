"""The largest inputs that we take. Each is checked before the work that it guards.

A recent quarter of filings has 2.3 MB and about 400 rows. At ten times that, 160 quarters would have under 4 GB and
700,000 rows.
"""

from fairstress_lib.errors import InputError

GB = 10**9
TABLE_BYTES = 1 * GB  # a panel, macro, bank or merger table, which is read whole
FILING_BYTES = 20 * GB  # a file of filings, which is streamed
UNPACKED_BYTES = 20 * GB  # everything in one zip of filings
LINE_BYTES = 10**6  # one line of filings
ROWS = 5_000_000  # one table, or all the filings of one import


def check_size(name: str, size: int, limit: int, *, unpacked: bool = False) -> None:
    if size > limit:
        verb = "unpacks to" if unpacked else "is"
        raise InputError(
            f"{name} {verb} more than the limit of {limit / GB:g} GB. "
            "Check that it is the right file, or keep only the banks, quarters and columns that you need."
        )


def check_rows(name: str, rows: int) -> None:
    if rows > ROWS:
        raise InputError(
            f"{name} goes past the limit of {ROWS:,} rows. "
            "Check that it is the right file, or keep only the banks and quarters that you need."
        )
