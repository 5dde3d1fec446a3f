"""Any table with a group, an outcome and features, whose columns the user names."""

import os
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.sources.panel import check_spelling
from fairstress_lib.tables.table import header_key, read_table


@dataclass(frozen=True)
class Roles:
    """Which column plays which part. Weights and time may be features as well."""

    group: str
    outcome: str
    features: tuple[str, ...]
    weights: str | None = None
    time: str | None = None

    def __post_init__(self) -> None:
        for names in ([self.group, self.outcome, *self.features], [self.group, self.weights, self.time]):
            keys = [header_key(name) for name in names if name]
            if twice := [name for name in names if name and keys.count(header_key(name)) > 1]:
                raise InputError(
                    f"The column {twice[0]!r} is given two parts. "
                    "Name different columns in own_group, own_outcome, own_features and the others."
                )

    @property
    def numeric(self) -> list[str]:
        return list(dict.fromkeys(filter(None, [self.outcome, *self.features, self.weights])))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(filter(None, [self.group, self.time, *self.numeric])))


def read_own_table(path: str | os.PathLike[str], roles: Roles) -> pd.DataFrame:
    """The named columns, indexed by line. Group and time are text, and an empty number is NaN."""
    table = read_table(path, dict.fromkeys(roles.columns, ()), required=roles.columns)
    rows = table.numbers(roles.numeric, unit="$")
    for name in roles.columns:
        if name not in rows:
            rows[name] = table.labels(name)
    check_spelling(table, rows[roles.group])
    if roles.weights:
        table.refuse(rows[roles.weights] < 0, roles.weights, "a weight is negative. Give zero or more.")
    return rows[roles.columns]


def grunfeld_file() -> Path:
    """Grunfeld's (1958) investment data, as restored by Kleiber and Zeileis and shipped by statsmodels."""
    return Path(str(files("statsmodels") / "datasets" / "grunfeld" / "grunfeld.csv"))
