"""Builds, rebuilds and an edit under serve, by the clock, because their speed comes from using every core.

Each is of the whole default book, and is checked for which chapters ran and for the change on the page. The edited
sentence goes under a chapter's title. Under serve the time runs from saving the file until Chromium, which has that
page open, shows the sentence.
"""

import io
import json
import re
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
from playwright.sync_api import sync_playwright

from fairstress_lib.locations import BOOK
from fairstress_lib.run.read.source import Book
from fairstress_lib.run.render.stage import recorded_tables
from fairstress_lib.teaching.browser import QUIET, find_browser

BUILD = ("fairstress", "build", "--out", "ours")
LAG = ("-p", "lag", "2")
EDITED = "chapters/pooled_vs_feo"


def installed(program: str) -> str:
    return shutil.which(program, path=sysconfig.get_path("scripts")) or program


def clock(folder: Path, program: str, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([installed(program), *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def check_stock_agrees(folder: Path) -> None:
    stock = json.loads(
        (folder / "_build" / "jupyter_execute" / "chapters" / "pooled_vs_feo.ipynb").read_bytes()
    )
    theirs = pd.read_csv(io.StringIO(recorded_tables(nbformat.from_dict(stock))["coefficients"]))
    pd.testing.assert_frame_equal(pd.read_csv(folder / "ours" / "results" / "coefficients.csv"), theirs)


def check_ran(folder: Path, expected: set[str]) -> None:
    states = json.loads((folder / "ours" / "run.json").read_bytes())["chapters"]
    if (ran := {name for name, state in states.items() if state == "executed"}) != expected:
        raise AssertionError(f"{sorted(ran)} ran, and not {sorted(expected)}.")


def page(folder: Path) -> str:
    return (folder / "ours" / "html" / f"{EDITED}.html").read_text(encoding="utf-8")


def add_sentence(folder: Path, sentence: str) -> str:
    """Put it under the chapter's title, which moves every line below."""
    path = folder / f"{EDITED}.md"
    text = re.sub(r"(?m)^# .*\n", rf"\g<0>\n{sentence}\n", path.read_text(encoding="utf-8"), count=1)
    path.write_text(text, encoding="utf-8")
    return sentence


def served_edit(folder: Path) -> float:
    """From saving the file until a browser, which has the page open, shows the sentence."""
    command = [installed("fairstress"), "serve", *BUILD[2:], *LAG, "--port", "0"]
    with (
        sync_playwright() as playwright,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
    ):
        try:
            assert server.stdout
            address = re.findall(r"http://\S+", server.stdout.readline())[0]
            next(line for line in server.stdout if line.startswith("Waiting"))
            tab = playwright.chromium.launch(executable_path=find_browser(), args=QUIET).new_page()
            tab.goto(f"{address}{EDITED}.html")
            tab.evaluate("MathJax.startup.promise")
            start = time.perf_counter()
            sentence = add_sentence(folder, "This sentence was saved under serve.")
            tab.wait_for_function(
                "text => document.body?.innerText.includes(text)", arg=sentence, timeout=300_000
            )
            return time.perf_counter() - start
        finally:
            server.terminate()


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Book(BOOK).copy_to(folder)
        cold, stock = clock(folder, *BUILD), clock(folder, "jupyter-book", "build", "-W", ".")
        check_stock_agrees(folder)

        def ratio(what: str, ours: float, target: float) -> Ratio:
            what += ", over `jupyter-book build .`"
            return Ratio(what, ours / stock, at_most=target, detail=against(ours, stock))

        yield ratio("Cold build", cold, 0.4)

        again = clock(folder, *BUILD)
        check_ran(folder, set())
        yield Ratio(
            "Unchanged rebuild, over a cold build", again / cold, at_most=0.15, detail=against(again, cold)
        )

        before, rerun = page(folder), clock(folder, *BUILD, *LAG)
        check_ran(folder, {chapter.name for chapter in Book(folder).chapters if "lag" in chapter.parameters})
        if page(folder) == before:
            raise AssertionError("A new lag left the page as it was.")
        yield ratio("Rebuild with a new lag", rerun, 0.2)

        sentence, edited = add_sentence(folder, "This sentence is new."), clock(folder, *BUILD, *LAG)
        check_ran(folder, set())
        if sentence not in page(folder):
            raise AssertionError("The new sentence is not on the page.")
        yield ratio("Rebuild with one edited sentence", edited, 0.04)

        served = served_edit(folder)
        check_ran(folder, set())
        yield ratio("That edit under `serve`, until a browser shows it", served, 0.02)
