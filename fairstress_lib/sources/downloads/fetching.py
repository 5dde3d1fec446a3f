"""Fill a folder with the regulators' files. The folder is the cache: a file that reads well is kept."""

import secrets
from dataclasses import dataclass, field
from pathlib import Path

from fairstress_lib.errors import InputError
from fairstress_lib.sources.downloads.addresses import Place, Wanted
from fairstress_lib.sources.downloads.client import Downloader, DownloadError
from fairstress_lib.sources.filings.mergers import read_mergers
from fairstress_lib.sources.filings.reading import read_filings
from fairstress_lib.sources.macro import read_macro
from fairstress_lib.tables.export import replacing


@dataclass
class Outcome:
    wanted: Wanted
    file: Path | None = None  # A good copy, new or old.
    downloaded: bool = False
    failures: list[tuple[Place, str]] = field(default_factory=list)


def fetch(wanted: Wanted, downloader: Downloader, *, refresh: bool = False) -> Outcome:
    kept = next((p.file for p in wanted.places if p.file.is_file() and not _fault(wanted, p.file)), None)
    outcome = Outcome(wanted, kept)
    if kept and not refresh:
        return outcome
    for place in wanted.places:
        if kept and place.file != kept:  # a second copy under another name would conflict with the first
            continue
        try:
            _download(wanted, place, downloader, unreadable=not kept and place.file.is_file())
        except DownloadError as error:
            outcome.failures.append((place, str(error)))
        else:
            return Outcome(wanted, place.file, downloaded=True)
    return outcome


def _download(wanted: Wanted, place: Place, downloader: Downloader, *, unreadable: bool) -> None:
    with replacing(place.file) as draft:
        downloader.save(place.address, draft)
        if fault := _fault(wanted, draft):
            raise DownloadError(f"the site sent something else ({fault})")
        if unreadable:  # It may be the user's, so it is hidden from the import but not destroyed.
            place.file.rename(place.file.with_name(f".{place.file.name}.{secrets.token_hex(4)}.unreadable"))


def _fault(wanted: Wanted, path: Path) -> str | None:
    """Why the reader that will need this file cannot use it, if it cannot."""
    try:
        if wanted.quarter is not None:
            if wanted.quarter.ordinal not in read_filings({path: True}).values.index.unique("quarter"):
                return f"it has no filing for {wanted.quarter}"
        elif wanted.name == "mergers":
            read_mergers([path])
        else:
            read_macro(path)
    except InputError as error:
        return str(error).replace(str(path), "it").split(". ")[0]
    return None
