"""Measure, and rewrite the table in docs/benchmarks.md: ``python benchmarks/run.py [GROUP]...``.

With groups named, the others keep their rows. The exit status is 1 if a target is missed.
"""

import os
import re
import sys
from importlib import import_module
from pathlib import Path

GROUPS = {
    "fit": "fit_speed",
    "tests": "inference_speed",
    "additive": "additive_fit",
    "learner": "learner_fit",
    "import": "import_speed",
    "build": "build_speed",
    "live": "live_speed",
    "scale": "scale_speed",
}
DOC = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
HEADER = "| Group | Measure | Result | Target | Times |\n|---|---|---|---|---|\n"


def write_rows(group: str, rows: list[str]) -> None:
    before, _, rest = DOC.read_text(encoding="utf-8").partition(HEADER)
    table, _, after = f"\n{rest}".partition("\n\n")
    kept = [row for row in re.findall(r"^\|.*", table, re.MULTILINE) if row.split()[1] != group]
    lines = sorted(kept + rows, key=lambda row: list(GROUPS).index(row.split()[1]))
    DOC.write_text(before + HEADER + "\n".join(lines) + "\n\n" + after, encoding="utf-8", newline="\n")


def main(groups: list[str]) -> int:
    if not set(groups) <= set(GROUPS):
        sys.exit(f"The groups are {', '.join(GROUPS)}.")
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    met = True
    for group in groups or GROUPS:
        rows = []
        for ratio in import_module(GROUPS[group]).measure():
            rows.append(f"| {group} {ratio.row}")
            print(rows[-1], flush=True)
            met &= ratio.met
        write_rows(group, rows)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
