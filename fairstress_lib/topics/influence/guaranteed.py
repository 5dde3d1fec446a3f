"""Our results on guaranteed mortgages, from Y-9C filings that ``--real`` does not have."""

import pandas as pd

from fairstress_lib.locations import DATA


def rates() -> pd.DataFrame:
    """First-lien arrears, all and guaranteed, in percent of the same quarter's balance."""
    return pd.read_csv(DATA / "guaranteed_mortgages.csv", index_col=["quarter", "bank"], encoding="utf-8")
