"""The wheels that a browser needs and Pyodide does not give: our library, and packages of pure Python."""

import hashlib
import io
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fairstress_lib import __version__
from fairstress_lib.errors import InputError
from fairstress_lib.locations import DATA, LIBRARY, SITE_DATA
from fairstress_lib.run.live.worker import BESIDE
from fairstress_lib.sources.snapshot import snapshot_csv

_NOT_PORTABLE = (".pyc", ".so", ".pyd")  # a package with a compiled shortcut also has the plain Python
_OF_THIS_INSTALLATION = ("RECORD", "INSTALLER", "REQUESTED", "direct_url.json")


@dataclass(frozen=True)
class Wheel:
    name: str
    version: str
    files: Mapping[str, bytes]
    depends: Collection[str]

    def write(self, folder: Path) -> dict[str, Any]:
        """Returns its entry for the lock. The file is named by its content, so no cache serves a stale one."""
        stem, buffer = f"{self.name.replace('-', '_')}-{self.version}", io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in sorted(self.files.items()):
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        digest = hashlib.sha256(buffer.getvalue()).hexdigest()
        path = folder / f"{stem}-0{digest[:10]}-py3-none-any.whl"
        path.write_bytes(buffer.getvalue())
        modules = {name.partition("/")[0].removesuffix(".py") for name in self.files if name.endswith(".py")}
        return {
            "name": self.name,
            "version": self.version,
            "file_name": path.name,
            "sha256": digest,
            "install_dir": "site",
            "package_type": "package",
            "imports": sorted(modules),
            "depends": sorted(self.depends),
        }


def library(
    real: Mapping[str, list[Path]], beside: Mapping[str, Path], depends: Collection[str], student: bool
) -> Wheel:
    """What chapters import, its tables and the data. ``teaching`` stays out: it holds answers."""
    ours = LIBRARY.name
    files = {f"{ours}/{BESIDE.name}/{name}": path.read_bytes() for name, path in beside.items()}
    for path in (path for pattern in ("*.py", "*.mplstyle", "*.jinja") for path in LIBRARY.rglob(pattern)):
        name = path.relative_to(LIBRARY).as_posix()
        unused = name.startswith(("teaching/", "run/", "_book/")) and not name.startswith("run/live/worker/")
        if not unused and not (student and path.name == "solutions.py"):
            files[f"{ours}/{name}"] = path.read_bytes()
    for path in (path for pattern in ("*.csv", "*.yml") for path in DATA.rglob(pattern)):
        files[f"{ours}/_book/data/{path.relative_to(DATA).as_posix()}"] = path.read_bytes()
    for name, paths in real.items():
        for path in paths:
            content = snapshot_csv(path).encode() if name == "panel" else path.read_bytes()
            files[f"{ours}/{SITE_DATA.name}/{name}/{path.stem}.csv"] = content
    about = f"Metadata-Version: 2.1\nName: fairstress\nVersion: {__version__}\n"
    files[f"fairstress-{__version__}.dist-info/METADATA"] = about.encode()
    return Wheel("fairstress", __version__, files, depends)


def installed(names: Iterable[str], provided: Collection[str]) -> Iterator[Wheel]:
    """These packages as they are installed here, and whatever they need beyond those ``provided``."""
    due, done = list(names), set(provided)
    while due:
        if (name := due.pop()) not in done:
            done.add(name)
            yield (wheel := _repacked(name))
            due += wheel.depends


def _repacked(name: str) -> Wheel:
    package = next(iter(metadata.distributions(name=name)), None)
    if package is None or not package.files:
        raise InputError(
            f"--live copies {name} into the site, but cannot find its files. "
            f"Run: python -m pip install --force-reinstall --no-deps {name}"
        )
    files = {
        path.as_posix(): Path(path.locate()).read_bytes()
        for path in package.files
        if path.parts[0] != ".."
        and path.suffix not in _NOT_PORTABLE
        and path.name not in _OF_THIS_INSTALLATION
    }
    browser = {"extra": "", "sys_platform": "emscripten", "platform_system": "Emscripten"}
    needs = [each for each in map(Requirement, package.requires or []) if _holds(each, browser)]
    return Wheel(name, package.version, files, [canonicalize_name(each.name) for each in needs])


def _holds(requirement: Requirement, place: dict[str, str]) -> bool:
    return requirement.marker is None or requirement.marker.evaluate(place)
