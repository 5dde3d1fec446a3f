"""The parameter ``extra_features``: further columns of the panel, for the loss models to hold."""

from collections.abc import Sequence

import pandas as pd

from fairstress_lib.errors import InputError, listing
from fairstress_lib.sources.panel import KEY
from fairstress_lib.tables.headers import find_column

# The columns of a sample, with the names that a fit and its forecasts add.
_TAKEN = (
    *KEY,
    "balance",
    "loss_rate",
    "past_due",
    "macro",
    "allowance",
    "weight",
    "intercept",
    "pooled",
    "feo",
)


def check_names(extras: Sequence[str]) -> None:
    for name in extras:
        if taken := find_column(name, _TAKEN):
            raise InputError(
                f"extra_features names {name!r}, but the study has its own {taken}. Take it out of "
                "extra_features or, to use the panel's column as it stands, copy that under another name."
            )


def with_extras(panel: pd.DataFrame, extras: Sequence[str]) -> pd.DataFrame:
    """One of our own panels, with each of these amounts under the name that the user gave it."""
    amounts, columns = [name for name in panel.columns if name not in _TAKEN], {}
    for name in extras:
        if (found := find_column(name, amounts)) is None:
            raise InputError(
                f"extra_features names {name!r}, which this panel does not have. Choose among "
                f"{listing(amounts, 20)}, or set panel to a file of your own that has the column."
            )
        columns[name] = panel[found]
    return panel.join(pd.DataFrame(columns).drop(columns=panel.columns, errors="ignore")) if extras else panel
