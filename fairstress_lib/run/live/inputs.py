"""The user's own input files, as a site knows them: by name, and never by their place on the user's disk."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairstress_lib.study.parameters import input_files
from fairstress_lib.study.real import is_real

_SIGNS = re.compile(r"[#?%\\]")  # JupyterLite puts a name into an address as it is


def own_files(values: Mapping[str, Any]) -> dict[str, str]:
    """The name on the site, such as panel/mine.csv, of each path that is the user's, by parameter."""
    paths = input_files(values).items()
    return {key: f"{key}/{_SIGNS.sub('_', Path(path).name)}" for key, path in paths if not is_real(path)}


def site_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values, with those names for the paths."""
    names, renamed = own_files(values), dict(values)
    for name, value in values.items():
        if isinstance(value, list):
            renamed[name] = [names.get(f"{name}.{n}", item) for n, item in enumerate(value, 1)]
        else:
            renamed[name] = names.get(name, value)
    return renamed
