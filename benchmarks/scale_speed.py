"""A sweep and a larger panel, each against builds of the default book; then each chapter on 5,000 banks.

The time of 24 builds is 24 times that of one. A sweep saves a rebuild's drawing and rendering, but computes the same
tables. ``many_banks`` has the method for 5,000 banks.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import many_banks
import pandas as pd
from build_speed import BUILD, clock
from measuring import Ratio, against

from fairstress_lib.locations import BOOK
from fairstress_lib.run.read.source import Book
from fairstress_lib.sources.simulation.panel import read_calibration, simulate_panel
from fairstress_lib.study.study import Study

GRID = {"lag": "1,2,4,8", "flows": "annualized,quarterly,year_to_date", "end": "2019Q4,2021Q4"}
COMBINATIONS = 24


def check_sweep_agrees(folder: Path) -> None:
    built = pd.read_csv(folder / "ours" / "results" / "gap_tests.csv")
    swept = pd.read_csv(folder / "sweep" / "results" / "sweep.csv")
    swept = swept.query("lag == 2 and flows == 'annualized' and end == '2021Q4'").reset_index()
    pd.testing.assert_frame_equal(built[["difference", "p_value"]], swept[["difference", "p_value"]])


def ten_times_the_banks(folder: Path) -> list[str]:
    """Write ten simulated panels that share one macro history as one, and return the options that name it."""
    study = Study.with_defaults()
    draws = (simulate_panel(study.macro, study.factor.scores, n, read_calibration()).panel for n in range(10))
    panels = (panel.assign(bank=panel["bank"] + f"-{n}") for n, panel in enumerate(draws))
    pd.concat(panels).to_csv(folder / "simulated_panel.csv", index=False)
    study.macro.to_csv(folder / "simulated_macro.csv")
    return ["-p", "panel", "simulated_panel.csv", "-p", "macro", "simulated_macro.csv"]


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Book(BOOK).copy_to(folder)
        cold, rerun = clock(folder, *BUILD), clock(folder, *BUILD, "-p", "lag", "2")

        larger = clock(folder, "fairstress", "build", "--out", "larger", *ten_times_the_banks(folder))
        yield Ratio(
            "Cold build with 350 banks, over that with 35", larger / cold, detail=against(larger, cold)
        )

        options = [word for pair in GRID.items() for word in ("-g", *pair)]
        swept = clock(folder, "fairstress", "sweep", *options, "--out", "sweep")
        check_sweep_agrees(folder)
        for kind, each in ("cold builds", cold), ("rebuilds that share a cache", rerun):
            what, builds = f"Sweep of {COMBINATIONS}, over {COMBINATIONS} {kind}", COMBINATIONS * each
            yield Ratio(what, swept / builds, at_most=1 / 3, detail=against(swept, builds))
    yield from many_banks.measure()
