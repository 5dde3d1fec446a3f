"""A scenario file: a macro table of future quarters, which may carry its own name."""

from pathlib import Path

import pandas as pd

from fairstress_lib.errors import InputError, listing
from fairstress_lib.sources.macro import REQUIRED, read_macro
from fairstress_lib.tables.table import read_table

HORIZON = 9  # the quarters over which the Federal Reserve projects losses
_LONGEST = 40  # a longer table is a history


def read_scenario(path: Path) -> tuple[str, pd.DataFrame]:
    """The scenario's name, or else its file's, and its first nine quarters."""
    macro = read_macro(path)
    if len(macro) > _LONGEST:
        raise InputError(
            f"{path} runs from {macro.index[0]} to {macro.index[-1]}, so it is a history and not a scenario. "
            "Give it as macro, and give scenario a file of future quarters alone."
        )
    ahead = macro.reindex(pd.period_range(macro.index[0], periods=HORIZON, name="quarter"))
    if (gaps := ahead[list(REQUIRED)].isna()).any(axis=None):
        variables, quarters = gaps.columns[gaps.any()], gaps.index[gaps.any(axis=1)]
        raise InputError(
            f"{path} lacks {listing(variables, 3)} in {listing(quarters, 4)}. "
            f"A scenario needs every variable in its first {HORIZON} quarters: fill them in."
        )
    table = read_table(path, {"quarter": ["Date"], "scenario_name": ["Scenario"]}, required=["quarter"])
    names = table.labels("scenario_name", allow_empty=True) if "scenario_name" in table else []
    return next(filter(None, names), path.name), ahead
