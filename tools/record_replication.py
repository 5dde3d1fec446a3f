"""Remake ``data/call_report_results.csv``: ``python tools/record_replication.py PANEL MACRO``.

The record lets the replication chapter show real results where the real files are absent. Its
heading describes the Call Report panel, so pass that panel and no other.
"""

import argparse
import hashlib
from pathlib import Path

from fairstress_lib.study.study import Study
from fairstress_lib.tables.export import write_atomic
from fairstress_lib.topics.replication.findings import RECORD, results

HEADING = """\
# Fairstress's own results on real data, with default parameters. They are not the paper's figures.
# Banks: FFIEC Call Reports, summed to holding companies in keithcsqueensu/bankqtr_db at 541e958c.
# Macro history: Federal Reserve Board.
# Command: python tools/record_replication.py {panel.name} {macro.name}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description="Record the replication's results on the Call Report panel.")
    parser.add_argument("panel", type=Path)
    parser.add_argument("macro", type=Path)
    files = vars(parser.parse_args())
    table = results(Study.with_defaults(**{name: str(path) for name, path in files.items()}))
    hashes = [
        f"# SHA-256 of {path.name}: {hashlib.sha256(path.read_bytes()).hexdigest()}\n"
        for path in files.values()
    ]
    rows = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_atomic(RECORD, HEADING.format(**files) + "".join(hashes) + rows)


if __name__ == "__main__":
    main()
