"""What the benchmarks share: timers, and a measured ratio with its target."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Ratio:
    """One row of docs/benchmarks.csv."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    @property
    def cells(self) -> list[str]:
        target = (
            f"≥ {self.at_least:.3g}"
            if self.at_least
            else f"≤ {round(self.at_most, 3):,g}"
            if self.at_most
            else ""
        )
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return [self.what, value, target, "" if self.met else "missed", self.detail]


def seconds(work: Callable[[], object], rounds: int = 5) -> float:
    """The least CPU time for one call, after one to warm up, over rounds of at least a tenth of a second."""
    work()
    times = []
    for _ in range(rounds):
        start, calls = time.process_time(), 0
        while (spent := time.process_time() - start) < 0.1:
            work()
            calls += 1
        times.append(spent / calls)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and NumPy hold at once during a call, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def peak_megabytes() -> float:
    """Of this process alone. On Linux, getrusage would also count what its parent held."""
    if sys.platform == "darwin":
        import resource  # which Windows lacks

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:,.{1 if seconds < 100 else 0}f} s"


def against(ours: float, theirs: float) -> str:
    return f"{duration(ours)} against {duration(theirs)}"
