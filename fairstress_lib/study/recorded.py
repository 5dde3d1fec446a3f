"""Our own results on real banks, kept so that a book built offline can show them.

Each file in ``data/real`` is a table that a chapter records under ``--real``, with default parameters.
``tools/record_real.py`` remakes them, and a test fails if they are stale. ``data/all_banks`` and
``tools/record_all_banks.py`` do the same for every US bank.
"""

import pandas as pd

from fairstress_lib.locations import DATA
from fairstress_lib.study.real import BULK_REPORTS, CALL_REPORTS
from fairstress_lib.theory.population import Population

FOLDER, ALL_BANKS_FOLDER = DATA / "real", DATA / "all_banks"
CREDIT = f"Our recorded results. Data: {CALL_REPORTS}"
ALL_BANKS_CREDIT = f"Our recorded results. Data: {BULK_REPORTS}"


def recorded(name: str, index: str | list[str] | None = None) -> pd.DataFrame:
    """The names of the tables on every bank begin with all_banks."""
    path = (ALL_BANKS_FOLDER if name.startswith("all_banks") else FOLDER) / f"{name}.csv"
    return pd.read_csv(path, index_col=index, keep_default_na=False, na_values="", encoding="utf-8")


def bank_names() -> dict[str, str]:
    """What people call each real bank, by its ticker. Never for a simulated panel, or a user's own."""
    return pd.read_csv(DATA / "bank_names.csv", index_col="bank", encoding="utf-8")["name"].to_dict()


def recorded_contests() -> pd.DataFrame:
    return recorded("backtest_contests", ["rule", "category"])


def real_economy(banks: pd.DataFrame) -> Population:
    """The economy with the moments of these rows of ``bank_lines``, so that it has their two slopes too."""
    slope = banks["slope"].fillna(0)
    return Population(
        p=banks["share"] / banks["share"].sum(),
        alpha=banks["loss_rate"] - slope * banks["past_due"],
        beta=slope,
        mu=banks["past_due"],
        cov=banks["spread"] ** 2,
        noise=banks["noise"],
        names=list(banks.index),
    )
