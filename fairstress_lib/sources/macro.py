"""The Federal Reserve's macroeconomic history and scenarios."""

import os
import warnings

import pandas as pd

from fairstress_lib.errors import InputWarning
from fairstress_lib.tables.table import read_table

# Our name for each series, and the Fed's.
HEADERS = {
    "income_growth": "Real disposable income growth",
    "gdp_growth": "Real GDP growth",
    "house_prices": "House Price Index (Level)",
    "inflation": "CPI inflation rate",
    "unemployment": "Unemployment rate",
    "dow": "Dow Jones Total Stock Market Index (Level)",
    "treasury_3m": "3-month Treasury rate",
    "treasury_10y": "10-year Treasury yield",
    "vix": "Market Volatility Index (Level)",
}
REQUIRED = tuple(name for name in HEADERS if name != "vix")


def read_macro(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a macro history or scenario, with the Fed's column names or ours.

    The result has a sorted quarterly index, and float columns ``income_growth``, ``gdp_growth``,
    ``house_prices``, ``inflation``, ``unemployment``, ``dow``, ``treasury_3m``, ``treasury_10y`` and, if the
    file has it, ``vix``. Rates are in percent, indexes are levels, and an empty cell is NaN.
    """
    columns = {name: [header, header.removesuffix(" (Level)")] for name, header in HEADERS.items()}
    table = read_table(path, {"quarter": ["Date"], **columns}, required=("quarter", *REQUIRED))
    quarters = table.quarters("quarter")
    if (repeats := quarters.duplicated()).any():
        cure = "Keep one row for each quarter, and one scenario in each file."
        raise table.error(repeats.idxmax(), f"a duplicate of quarter {quarters[repeats].iloc[0]}. {cure}")
    macro = table.numbers([name for name in HEADERS if name in table], unit="%")
    for level in ("house_prices", "dow"):
        cure = "Give the level, not its change; leave unknown cells empty."
        table.refuse(macro[level] <= 0, level, f"an index level must be positive. {cure}")
    if macro["unemployment"].max() < 1:
        warnings.warn(
            f"In {table.name}, unemployment is always below 1, so rates seem to be fractions. "
            "Write them in percent, as 4.5 for 4.5%.",
            InputWarning,
            stacklevel=2,
        )
    return macro.set_axis(pd.PeriodIndex(quarters, name="quarter")).sort_index()
