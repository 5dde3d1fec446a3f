"""A chapter together with the values that it runs on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fairstress_lib.errors import InputError
from fairstress_lib.run.fingerprint import digest, file_hash, library_hash
from fairstress_lib.run.source import Chapter
from fairstress_lib.study.parameters import input_files
from fairstress_lib.study.settings import Settings


@dataclass(frozen=True, eq=False)
class Job:
    """``key`` changes when the chapter's source, its values, its input files or the library does."""

    chapter: Chapter
    values: Mapping[str, Any]
    key: str

    @property
    def filename(self) -> str:
        return f"{self.chapter.name}.{self.key}.ipynb"


def plan(chapters: Sequence[Chapter], given: Mapping[str, Any]) -> list[Job]:
    """Each chapter runs on the values in its own parameters cell, except where ``given`` has another."""
    values = [
        Settings({name: given.get(name, own) for name, own in chapter.parameters.items()}).values
        for chapter in chapters
    ]
    hashes = input_hashes(values)
    jobs = []
    for chapter, own in zip(chapters, values, strict=True):
        files = [hashes.get(path) for path in input_files(own).values()]
        jobs.append(Job(chapter, own, digest([chapter.notebook.cells, own, files, library_hash()])[:24]))
    return jobs


def input_hashes(settings: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The content of each input file that the settings name and that exists, by its path as given."""
    paths = {given: Path(given).expanduser() for values in settings for given in input_files(values).values()}
    return {given: file_hash(path) for given, path in paths.items() if path.is_file()}


def require_inputs(jobs: Iterable[Job]) -> None:
    for name, given in (pair for job in jobs for pair in input_files(job.values).items()):
        if not (path := Path(given).expanduser()).is_file():
            cause = "is a folder, not a file" if path.is_dir() else "does not exist"
            raise InputError(
                f"{name}: {path} {cause}. Correct the path; a relative one starts from {Path.cwd()}."
            )
