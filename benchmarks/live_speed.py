"""Each chapter's rerun in Chromium, against the same code in a native Python.

Every chapter of the default book is rerun twice on its page, from a local server, with the tests' Pyodide. The time
is that of the page's process, on all its threads. A native run is in a new process, imports included; a second one
there imports nothing.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil
from measuring import Ratio, against
from playwright.sync_api import Page, sync_playwright
from site_server import serving

from fairstress_lib.teaching.browser import QUIET, find_browser

_NATIVE = """import json, sys, time
from fairstress_lib.run.live.worker.rerun import rerun
request = sys.stdin.read()
for _ in range(2):
    assert "outputs" in json.loads(rerun(request, id))
    print(time.process_time())
"""


def native(page: Page) -> tuple[float, float]:
    """CPU seconds for the chapter in a new process, and for a second run there, which imports nothing."""
    spec = json.loads(page.text_content("#fs-live") or "")
    request = {
        "cells": spec["cells"],
        "built": {f["name"]: f["value"] for f in spec["fields"]},
        "changed": {},
    }
    printed = subprocess.check_output([sys.executable, "-c", _NATIVE], input=json.dumps(request).encode())
    first, both = map(float, printed.split())
    return first, both - first


def browser_seconds() -> dict[int, float]:
    seconds = {}
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "--type=renderer" in " ".join(process.cmdline()):
                seconds[process.pid] = sum(process.cpu_times()[:2])
    return seconds


def rerun(page: Page) -> float:
    """CPU seconds of the page and its worker, from the click until the outputs are in place."""
    page.locator(".fs-live-fold").evaluate("fold => fold.open = true")
    before = browser_seconds()
    page.get_by_role("button", name="Rerun").click()
    while page.locator(".fs-live:is([data-state=running], [aria-busy])").count():
        time.sleep(0.1)
    if page.get_attribute(".fs-live", "data-state") != "done":
        raise AssertionError(page.inner_text(".fs-live-status"))
    return sum(seconds - before.get(pid, 0) for pid, seconds in browser_seconds().items())


def measure_site(html: Path) -> Iterator[Ratio]:
    sizes, firsts, times = [], [], {}
    with serving(html) as server, sync_playwright() as tool:
        browser = tool.chromium.launch(executable_path=find_browser(), args=QUIET)
        for path in sorted(html.glob("chapters/*.html")):
            with browser.new_page() as page:
                page.goto(f"{server.top}chapters/{path.name}", wait_until="networkidle")
                server.sent = 0
                firsts.append(rerun(page))
                sizes.append(server.sent / 1e6)
                times[path.stem] = (rerun(page), *native(page))
                print(f"{path.stem}: {against(*times[path.stem][:2])}", file=sys.stderr)
    median = f"{statistics.median(firsts):.0f} s for the median chapter"
    yield Ratio("First rerun, most MB downloaded", max(sizes), at_most=70, detail=median)
    for column, peer, target in (1, "the chapter run natively", 4), (2, "a second native run", None):
        ratios = {name: each[0] / each[column] for name, each in times.items()}
        worst = max(ratios, key=ratios.__getitem__)
        detail = f"`{worst}`, {against(times[worst][0], times[worst][column])}"
        detail += f"; the median ratio is {statistics.median(ratios.values()):.1f}"
        yield Ratio(
            f"Second rerun, over {peer}: the worst chapter", ratios[worst], at_most=target, detail=detail
        )


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "fairstress_lib", "build", "--live", "--out", out]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        yield from measure_site(Path(out, "html"))
