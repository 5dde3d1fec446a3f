"""The user's own input files, as a site knows them: by name, and never by their place on the user's disk."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairstress_lib.study.parameters import input_files
from fairstress_lib.study.real import is_real


def own_files(values: Mapping[str, Any]) -> dict[str, str]:
    """The name on the site, such as panel/mine.csv, of each path that is the user's, by parameter."""
    paths = input_files(values)
    return {key: f"{key}/{Path(path).name}" for key, path in paths.items() if not is_real(path)}


def site_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values, with those names for the paths."""
    names, renamed = own_files(values), dict(values)
    for name, value in values.items():
        if isinstance(value, list):
            renamed[name] = [names.get(f"{name}.{n}", item) for n, item in enumerate(value, 1)]
        else:
            renamed[name] = names.get(name, value)
    return renamed
