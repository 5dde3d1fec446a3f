"""The import's speed and memory, against pandas.read_csv of the same whole files.

The Y-9C files are simulated, in the shape of the NIC's recent ones. The Call Reports are real, from the folder
that FAIRSTRESS_DATA names. Each measurement is CPU time in a fresh process, after its imports. Needs Linux or macOS.

The 100 Y-9C quarters have about 2 MB each, and 59,000 merger links. The Call Reports are the 379 MB of ``-f
all_banks``, with no mergers, and are measured only if ``call_bulk`` is in that folder. The import also writes its
panel and report; the peer only reads, one file at a time, with the faster of its ``low_memory`` settings. Both sides
pay about a second to unzip, which is why the ratio is higher for zips.
"""

import csv
import multiprocessing
import os
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import Ratio, against, peak_megabytes

from fairstress_lib.sources.filings.archives import list_files, read_whole, sources
from fairstress_lib.sources.filings.banks import current_ids, paper_banks
from fairstress_lib.sources.filings.importing import import_filings
from fairstress_lib.sources.filings.items import TIER, item_codes
from fairstress_lib.sources.panel import read_panel

FILERS, COLUMNS, LINKS = 420, 2300, 59_000
FEW, MANY = 25, 100
REPEATS = 3
SPEEDUP, MEGABYTES, LINEARITY = 5, 500, 1.25
CALL_SHARE, CALL_MEGABYTES = 0.5, 1000
ROOT = Path(__file__).resolve().parents[1]


def simulated_file(rng: np.random.Generator) -> bytes:
    ids = list(current_ids(paper_banks()).values())
    ids += range(1, FILERS - len(ids) + 1)
    codes = [*item_codes(), *(f"BHXX{number:04}" for number in range(COLUMNS - len(item_codes()) - 2))]
    values = pd.DataFrame(rng.lognormal(10, 3, (FILERS, len(codes))).round(), columns=codes)
    values.iloc[:, len(item_codes()) :] *= rng.choice(
        [np.nan, 0, 1], (FILERS, len(codes) - len(item_codes())), p=[0.5, 0.3, 0.2]
    )
    values[TIER] = 1.0
    keys = pd.DataFrame({"RSSD9001": ids, "RSSD9999": 20210930})
    return (
        keys.join(values[rng.permutation(codes)]).to_csv(sep="^", index=False, float_format="%.0f").encode()
    )


def simulated_mergers(rng: np.random.Generator) -> bytes:
    """As many links as the NIC has; a hundred of them join filers to the paper's banks."""
    successors = rng.integers(10**7, 10**8, LINKS)
    successors[:100] = rng.choice(list(current_ids(paper_banks()).values()), 100)
    days = pd.Timestamp("1980-01-01") + pd.to_timedelta(rng.integers(0, 16_000, LINKS), "D")
    links: dict[str, object] = {
        "#ID_RSSD_PREDECESSOR": np.arange(1, LINKS + 1),
        "ID_RSSD_SUCCESSOR": successors,
    }
    links |= {"TRNSFM_CD": 1, "ACCT_METHOD": rng.integers(0, 3, LINKS), "DT_TRANS": days.strftime("%Y%m%d")}
    return pd.DataFrame(links).to_csv(index=False).encode()


def write_quarters(template: bytes, folder: Path) -> list[Path]:
    date = b"^" + template.split(b"\n")[2].split(b"^")[1] + b"^"
    paths = []
    for quarter in pd.period_range("2001Q1", periods=MANY, freq="Q"):
        paths.append(folder / f"bhcf{quarter}.txt")
        paths[-1].write_bytes(template.replace(date, f"^{quarter.end_time:%Y%m%d}^".encode()))
    return paths


def with_pandas(paths: list[Path], mergers: Path, low_memory: bool) -> None:
    warnings.simplefilter("ignore", pd.errors.DtypeWarning)
    pd.read_csv(mergers)
    for path in paths:
        pd.read_csv(path, sep="^", quoting=csv.QUOTE_NONE, encoding="latin-1", low_memory=low_memory)


def with_fairstress(paths: list[Path], mergers: list[Path], banks: str | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        import_filings(paths, Path(folder) / "panel.csv", mergers=mergers, banks=banks)


def check_balances(paths: list[Path]) -> None:
    """The import and pandas read the same card balances."""
    with tempfile.TemporaryDirectory() as folder:
        import_filings(paths[:1], Path(folder) / "panel.csv", mergers=[], banks=None)
        ours = read_panel(Path(folder) / "panel.csv").query("category == 'CC'").set_index("bank")["balance"]
    theirs = pd.read_csv(paths[0], sep="^", index_col="RSSD9001")["BHCKB538"]
    np.testing.assert_array_equal(ours, theirs[ours.index.map(current_ids(paper_banks()))])


def write_call_reports(real: Path, folder: Path) -> dict[str, list[Path]]:
    """The same files both unpacked and in a zip for each quarter, whichever way they are kept."""
    for path in list_files([real]):
        for source in sources(path, False):
            (folder / Path(source.name).name).write_bytes(read_whole(source))
    unpacked = sorted(folder.glob("*.txt"))
    for path in unpacked:
        date = path.stem.partition("(")[0][-8:]
        with zipfile.ZipFile(folder / f"{date}.zip", "a", zipfile.ZIP_DEFLATED) as archive:
            archive.write(path, path.name)
    return {"zipped": sorted(folder.glob("*.zip")), "unpacked": unpacked}


def schedules(paths: list[Path], low_memory: bool) -> Iterator[pd.DataFrame]:
    warnings.simplefilter("ignore", pd.errors.DtypeWarning)
    for path in paths:
        for source in sources(path, True):
            captions = None if "Bulk POR" in source.name else [1]
            with source.open() as stream:
                yield pd.read_csv(
                    stream, sep="\t", skiprows=captions, encoding="latin-1", low_memory=low_memory
                )


def schedules_with_pandas(paths: list[Path], low_memory: bool) -> None:
    for _ in schedules(paths, low_memory):
        pass


def check_mortgages(quarter: Path) -> None:
    """The import and pandas read the same first-lien balances."""
    with tempfile.TemporaryDirectory() as folder:
        import_filings([quarter], Path(folder) / "panel.csv", banks="all")
        ours = pd.read_csv(Path(folder) / "panel.csv", index_col="bank").query("category == 'FL'")["balance"]
    theirs = next(table for table in schedules([quarter], False) if "RCON5367" in table)
    np.testing.assert_array_equal(ours.sort_index(), theirs.sort_values("IDRSSD")["RCON5367"])


def timed(work: Callable[..., None], *arguments: object) -> tuple[float, float]:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start, peak_megabytes()


def in_new_process(work: Callable[..., None], *arguments: object) -> tuple[float, float]:
    """The least CPU seconds, and the most megabytes of the whole process, over a few runs."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        seconds, peaks = zip(*(pool.apply(timed, (work, *arguments)) for _ in range(REPEATS)), strict=True)
    return min(seconds), max(peaks)


def measure_y9c() -> Iterator[Ratio]:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        paths, mergers = write_quarters(simulated_file(rng), Path(name)), Path(name) / "mergers.csv"
        mergers.write_bytes(simulated_mergers(rng))
        check_balances(paths)
        peer = min(in_new_process(with_pandas, paths, mergers, low)[0] for low in (True, False))
        runs = {banks: in_new_process(with_fairstress, paths, [mergers], banks) for banks in (None, "all")}
        few, _ = in_new_process(with_fairstress, paths[:FEW], [mergers], None)

    for banks, (taken, _) in runs.items():
        what = (
            f"`import` of {MANY} files, times faster than `read_csv`: {'all filers' if banks else '35 banks'}"
        )
        yield Ratio(what, peer / taken, at_least=SPEEDUP, detail=against(taken, peer))
    yield Ratio("`import`, peak memory in MB", max(peak for _, peak in runs.values()), at_most=MEGABYTES)
    growth = (runs[None][0] / MANY) / (few / FEW)
    yield Ratio(
        f"`import`, time for each file with {MANY} files over that with {FEW}", growth, at_most=LINEARITY
    )


def measure_call_reports() -> Iterator[Ratio]:
    real = ROOT / Path(os.environ.get("FAIRSTRESS_DATA") or "../shared/data").expanduser() / "call_bulk"
    if not real.is_dir():
        print(f"The Call Reports are left out: {real} is absent. See CONTRIBUTING.md.", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as name:
        ways, peaks = write_call_reports(real, Path(name)), []
        check_mortgages(ways["zipped"][0])
        what = f"`import` of {len(ways['zipped'])} quarters of Call Reports"
        for way, paths in ways.items():
            peer = min(in_new_process(schedules_with_pandas, paths, low)[0] for low in (True, False))
            taken, peak = in_new_process(with_fairstress, paths, [], "all")
            peaks.append(peak)
            yield Ratio(
                f"{what}, over `read_csv`: {way}",
                taken / peer,
                at_most=CALL_SHARE,
                detail=against(taken, peer),
            )
    yield Ratio(f"{what}, peak memory in MB", max(peaks), at_most=CALL_MEGABYTES)


def measure() -> Iterator[Ratio]:
    yield from measure_y9c()
    yield from measure_call_reports()
