"""The files behind ``--real``: downloaded once into the user's cache, and checked whenever they are used."""

import csv
import hashlib
import os
import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from platformdirs import user_cache_path

from fairstress_lib.errors import InputError
from fairstress_lib.locations import DATA
from fairstress_lib.sources.downloads.client import Downloader, DownloadError
from fairstress_lib.tables.decoding import decode
from fairstress_lib.tables.export import replacing

TIMEOUT = 5  # seconds, so that a machine with no network soon hears of it


@dataclass(frozen=True)
class Pinned:
    address: str
    digest: str

    @property
    def name(self) -> str:
        return self.address.rpartition("/")[2]

    def is_at(self, path: Path) -> bool:
        return path.is_file() and self.digest_of(path.read_bytes()) == self.digest

    def digest_of(self, content: bytes) -> str:
        """SHA-256. A CSV file's is of its words and numbers, so that saving it another way changes nothing."""
        if self.name.endswith(".csv"):
            parts = re.findall(r"([a-z]+)|((?:(?<!\w)-)?\d+\.?\d*)", decode(content)[0].lower(), re.ASCII)
            content = repr([word or float(number) + 0 for word, number in parts]).encode()
        return hashlib.sha256(content).hexdigest()


def pinned_files(parameter: str) -> list[Pinned]:
    with (DATA / "pinned.csv").open(encoding="utf-8", newline="") as table:
        return [Pinned(address, digest) for name, address, digest in csv.reader(table) if name == parameter]


def cache_folder() -> Path:
    chosen = os.environ.get("FAIRSTRESS_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else user_cache_path("fairstress", appauthor=False)


def obtain(parameters: Iterable[str]) -> dict[str, list[Path]]:
    """The cached files for these parameters. The error names every file that could not be had."""
    folder, wanted = cache_folder(), {name: pinned_files(name) for name in parameters}
    downloader = Downloader(TIMEOUT, patient=False)
    files = (file for files in wanted.values() for file in files)
    if failures := [failure for file in files if (failure := keep(file, folder, downloader))]:
        raise InputError(
            "\n".join(["The real data could not be had.", *failures])
            + "\nDownload each address by hand, save it as shown, and run again. To use another version of a "
            "file, give its path: -p panel, macro, scenario or fed_results."
        )
    return {name: [folder / file.name for file in files] for name, files in wanted.items()}


def keep(file: Pinned, folder: Path, downloader: Downloader) -> str:
    """See that the folder has the file. Returns why it could not be had, and from where; empty if it was."""
    path, origins = folder / file.name, _origins(file)
    if file.is_at(path):
        return ""
    if path.exists():  # it may be the user's work, so it is never replaced
        reason = f"{path} is not the pinned file: it has been changed or cut short. Delete it"
    else:
        reason = _download(file, origins, path, downloader)
    tried = "" if origins == [file.address] else f"\n  mirror:  {origins[0]}"
    return reason and f"{file.name}: {reason}.{tried}\n  address: {file.address}\n  save as: {path}"


def _origins(file: Pinned) -> list[str]:
    """Where to look. A mirror may keep the Fed's files in a folder called fed, as ``fetch`` does."""
    mirror = os.environ.get("FAIRSTRESS_MIRROR", "").rstrip("/")
    folders = ["", "fed/"] if file.name.endswith(".csv") else [""]
    return [f"{mirror}/{folder}{file.name}" for folder in folders] if mirror else [file.address]


def _download(file: Pinned, origins: list[str], path: Path, downloader: Downloader) -> str:
    """Why the file could not be saved; empty if it was."""
    for origin in origins:
        try:
            with replacing(path) as draft:
                _copy(origin, draft, downloader)
                if not file.is_at(draft):
                    raise DownloadError("what came is not the pinned file, since its SHA-256 differs")
            return ""
        except DownloadError as error:
            reason = str(error)
            if not error.absent:
                break
    return reason


def _copy(origin: str, path: Path, downloader: Downloader) -> None:
    try:
        parts = urlsplit(origin)
    except ValueError:
        raise DownloadError("FAIRSTRESS_MIRROR is neither an address nor a folder") from None
    if parts.scheme in ("http", "https"):
        return downloader.save(origin, path)
    source = Path(url2pathname(parts.path) if parts.scheme == "file" else origin).expanduser()
    if not source.is_file():
        raise DownloadError("the mirror has no such file", absent=True)
    shutil.copyfile(source, path)
