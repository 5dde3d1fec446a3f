"""Hashes of everything that a chapter's output depends on."""

import hashlib
import json
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.utils import canonicalize_name

from fairstress_lib.locations import DATA, LIBRARY


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def tree_hash(root: Path, files: Iterable[Path]) -> str:
    return digest({path.relative_to(root).as_posix(): file_hash(path) for path in files})


@cache
def package_versions() -> dict[str, str]:
    """Every installed package, since a chapter may import any, and a page depends on many."""
    found = reversed([package.metadata for package in metadata.distributions()])  # the first on the path wins
    versions = {str(canonicalize_name(each["Name"])): each["Version"] for each in found if "Name" in each}
    ours = {"python": platform.python_version(), "fairstress": "not installed"}  # as a checkout may be
    return ours | dict(sorted(versions.items()))


@cache
def library_hash() -> str:
    """The library's code, styles and tables, and the versions of the packages beneath it."""
    patterns = ("*.py", "*.mplstyle", "*.jinja", "render/static/*/*")
    code = [path for pattern in patterns for path in LIBRARY.rglob(pattern)]
    tables = [path for path in DATA.rglob("*") if path.is_file()]
    return digest([tree_hash(LIBRARY, code), tree_hash(DATA, tables), package_versions()])
