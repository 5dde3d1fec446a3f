"""Every chapter that lists ``panel``, cell by cell, on 500 and on 5,000 simulated banks.

This is part of the group ``scale``. Run it alone with ``python benchmarks/many_banks.py [CHAPTER]...``, which
rewrites its rows in docs/benchmarks.csv unless chapters are named. The exit status is 1 if a target is missed.

Each chapter runs in a process of its own, on CSV files with 38 quarters. The banks' sizes are very unequal, and one
in ten never has a loss. Memory is the process's peak resident size. Each cell is timed once, in CPU time, with its
figures drawn. One that takes under 0.1 s with 500 banks counts as 0.1 s, so it may take 1.2 s with 5,000. The worst
cells are linear, as reading the file is, and a busy machine can push one past its target.
"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Ratio, against, peak_megabytes
from run import one_thread, report, write_rows

from fairstress_lib.locations import BOOK
from fairstress_lib.run.live.worker.shell import Shell
from fairstress_lib.run.read.source import Book, Chapter
from fairstress_lib.sources.panel import KEY
from fairstress_lib.sources.simulation.panel import read_calibration, simulate_panel
from fairstress_lib.study.study import Study

FEW, MANY = 500, 5_000
WINDOW = {"start": "2004Q1", "end": "2013Q2"}  # 38 quarters, with the crisis that one chapter replays
SHORTEST = 0.1  # seconds; a cell that takes less is too short to time, and counts as this
MOST_GROWTH, MOST_MEGABYTES = 12, 2_000


@dataclass(frozen=True)
class Cost:
    """Of one run of a chapter."""

    seconds: list[float]  # of CPU, for each code cell
    memory: float  # the peak of the whole process, in MB
    outputs: float  # what the cells show, in MB


def write_panel(folder: Path, banks: int) -> dict[str, str]:
    """Write simulated panels that share one macro history as one, and return the parameters that name it.

    As among real banks, each panel's are smaller than the last's, and one bank in ten never has a loss.
    """
    study, draws, count = Study.with_defaults(), list[pd.DataFrame](), 0
    while count < banks:
        n = len(draws)
        panel = simulate_panel(study.macro, study.factor.scores, n, read_calibration()).panel
        panel = panel[panel["quarter"].between(*WINDOW.values())]
        panel = panel[panel.groupby("bank")["quarter"].transform("min") == WINDOW["start"]].copy()
        number = count + pd.factorize(panel["bank"])[0]
        money = panel.columns.difference(KEY)
        panel[money] = np.round(panel[money] / (n + 1))
        panel.loc[number % 10 == 9, ["charge_offs", "recoveries"]] = 0
        draws.append(panel.assign(bank=panel["bank"] + f"-{n}")[number < banks])
        count = number.max() + 1
    files = {name: folder / f"simulated_{name}_{banks}.csv" for name in ("panel", "macro")}
    pd.concat(draws).to_csv(files["panel"], index=False)
    study.macro.to_csv(files["macro"])
    return WINDOW | {name: str(path) for name, path in files.items()}


def run_cells(chapter: Chapter, values: dict[str, str]) -> Cost:
    shell, seconds, shown = Shell.fresh(), [], 0
    for cell in (cell for cell in chapter.notebook.cells if cell.cell_type == "code"):
        start = time.process_time()
        shown += len(shell.run(cell.source))
        seconds.append(time.process_time() - start)
        if shell.failure:
            raise RuntimeError(f"Code cell {len(seconds)} of {chapter.name} failed: {shell.failure!r}")
        if "parameters" in cell.metadata.get("tags", []):
            shell.user_ns.update({name: values[name] for name in chapter.parameters.keys() & values})
    return Cost(seconds, peak_megabytes(), shown / 1e6)


def worst(few: dict[str, Cost], many: dict[str, Cost]) -> Iterator[Ratio]:
    """The worst chapter or cell by each measure, with its name."""
    cells = [
        (after / max(before, SHORTEST), f"`{name}`, code cell {n}: {against(after, before)}")
        for name in many
        for n, (before, after) in enumerate(zip(few[name].seconds, many[name].seconds, strict=True), 1)
    ]
    growth, detail = max(cells)
    what = f"Growth in time from {FEW} banks to {MANY:,}: the worst cell"
    yield Ratio(what, growth, at_most=MOST_GROWTH, detail=detail)
    for what, target, values in (
        ("Peak memory in MB", MOST_MEGABYTES, {name: cost.memory for name, cost in many.items()}),
        ("Seconds", None, {name: sum(cost.seconds) for name, cost in many.items()}),
        ("Outputs in MB", None, {name: cost.outputs for name, cost in many.items()}),
    ):
        value, name = max(zip(values.values(), values, strict=True))
        yield Ratio(
            f"{what} with {MANY:,} banks: the worst chapter", value, at_most=target, detail=f"`{name}`"
        )


def measure(names: Sequence[str] = ()) -> Iterator[Ratio]:
    chapters = [chapter for chapter in Book(BOOK).select(names) if "panel" in chapter.parameters]
    if not chapters:
        sys.exit("None of those chapters lists the parameter panel.")
    few, many = {}, {}
    template = multiprocessing.get_context("forkserver")  # as a build starts its kernels
    template.set_forkserver_preload(["fairstress_lib.run.execute.kernel_imports"])
    with tempfile.TemporaryDirectory() as folder, template.Pool(1, maxtasksperchild=1) as fresh:
        panels = [fresh.apply(write_panel, (Path(folder), banks)) for banks in (FEW, MANY)]
        for chapter in chapters:
            name = chapter.name
            few[name], many[name] = (fresh.apply(run_cells, (chapter, values)) for values in panels)
            for ratio in worst(few, {name: many[name]}):
                print("", *ratio.cells, sep="  ", flush=True)
    yield from worst(few, many)


if __name__ == "__main__":
    one_thread()
    rows, met = report("scale", measure(sys.argv[1:]))
    if not sys.argv[1:]:
        write_rows("scale", rows, whole=False)
    sys.exit(0 if met else 1)
