"""The figures that Glasserman and Li publish, for setting beside ours."""

import pandas as pd

from fairstress_lib.locations import DATA

# The paper's loss rates look like year-to-date flows, so ours are compared on that convention.
PUBLISHED_FLOWS = "year_to_date"

LAST_BEFORE_COVID = "2019Q4"


def published(name: str) -> pd.DataFrame:
    """The table ``data/published/<name>.csv``, whose first line says where in the paper it stands."""
    return pd.read_csv(DATA / "published" / f"{name}.csv", comment="#", encoding="utf-8")
