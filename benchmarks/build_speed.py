"""Whole builds and a sweep, by the clock, because their speed comes from using every core."""

import io
import json
import shutil
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
import pandas as pd
from measuring import Ratio, against

from fairstress_lib.locations import BOOK
from fairstress_lib.run.source import Book
from fairstress_lib.run.stage import recorded_tables
from fairstress_lib.sources.simulation.panel import read_calibration, simulate_panel
from fairstress_lib.study.study import Study

GRID = {"lag": "1,2,4,8", "flows": "annualized,quarterly,year_to_date", "end": "2019Q4,2021Q4"}
COMBINATIONS = 24


def clock(folder: Path, program: str, *arguments: str) -> float:
    found = shutil.which(program, path=sysconfig.get_path("scripts")) or program
    start = time.perf_counter()
    subprocess.run([found, *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def check_stock_agrees(folder: Path) -> None:
    stock = json.loads(
        (folder / "_build" / "jupyter_execute" / "chapters" / "pooled_vs_feo.ipynb").read_bytes()
    )
    theirs = pd.read_csv(io.StringIO(recorded_tables(nbformat.from_dict(stock))["coefficients"]))
    pd.testing.assert_frame_equal(pd.read_csv(folder / "ours" / "results" / "coefficients.csv"), theirs)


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
        folder, build = Path(name), ("fairstress", "build", "--out", "ours")
        Book(BOOK).copy_to(folder)
        cold, stock = clock(folder, *build), clock(folder, "jupyter-book", "build", "-W", ".")
        check_stock_agrees(folder)
        yield Ratio(
            "Cold build, over `jupyter-book build .`", cold / stock, at_most=0.7, detail=against(cold, stock)
        )

        again = clock(folder, *build)
        yield Ratio(
            "Unchanged rebuild, over a cold build", again / cold, at_most=0.15, detail=against(again, cold)
        )

        rerun = clock(folder, *build, "-p", "lag", "2")
        states = json.loads((folder / "ours" / "run.json").read_bytes())["chapters"]
        ran = {name for name, state in states.items() if state == "executed"}
        if ran != {chapter.name for chapter in Book(folder).chapters if "lag" in chapter.parameters}:
            raise AssertionError(f"A new lag ran {sorted(ran)}, which are not the chapters that take it.")
        detail = f"{against(rerun, cold)}; {len(ran)} of {len(states)} chapters"
        yield Ratio("Rebuild with a new lag, over a cold build", rerun / cold, detail=detail)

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
