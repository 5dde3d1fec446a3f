"""The Call Report snapshot of keithcsqueensu/bankqtr_db, as a panel."""

from pathlib import Path

import pandas as pd

CATEGORIES = {"CC": "credit_card", "FL": "resi_mortgage", "CRE": "cre_nonfarm_nonres", "CI": "ci"}
OTHER_CATEGORIES = ("construction", "multifamily", "home_equity")  # which the paper did not study
OTHER_BANKS = ("FCNCA", "RJF", "SYF", "UBSUS", "ZION")
_TICKERS = {
    "BCSUS": "BCS",
    "BMOUS": "BMO",
    "BNPUS": "BNPQY",
    "BNY": "BK",
    "DBUS": "DB",
    "HSBCUSA": "HSBC",
    "MUFGA": "MUFG",
    "RBCUS": "RY",
    "SHUSA": "SAN",
    "TDUS": "TD",
}
_ITEMS = {"balance": "loans", "charge_offs": "charge_offs", "recoveries": "recoveries"}
_ARREARS = ("dpd_30_89", "dpd_90_plus", "nonaccrual")
_WHOLE_BANK = {
    "total_loans": "loans_total",
    "allowance": "acl_total",
    "total_assets": "assets",
    "ppnr": "ppnr",
    "risk_weighted_assets": "risk_weighted_assets",
}


def snapshot_csv(path: Path) -> str:
    """The columns that ``read_snapshot`` needs, as text, since a browser has no reader of Parquet."""
    loans = (*CATEGORIES.values(), *OTHER_CATEGORIES)
    items = [f"{item}_{suffix}" for suffix in loans for item in (*_ITEMS.values(), *_ARREARS)]
    wide = pd.read_parquet(path, columns=["ticker", "period", *items, *_WHOLE_BANK.values()])
    return str(wide.to_csv(index=False, lineterminator="\n"))


def read_snapshot(path: Path, *, extended: bool = False) -> pd.DataFrame:
    """The paper's banks and categories, or with ``extended`` all of them, as ``read_panel`` gives a panel."""
    wide = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
    wide = wide if extended else wide[~wide["ticker"].isin(OTHER_BANKS)]
    keys = pd.DataFrame(
        {
            "bank": wide["ticker"].replace(_TICKERS),
            "quarter": pd.to_datetime(wide["period"]).dt.to_period("Q"),
        }
    )
    parts = []
    for category, suffix in (CATEGORIES | {name: name for name in OTHER_CATEGORIES if extended}).items():
        dollars = {ours: wide[f"{theirs}_{suffix}"] for ours, theirs in _ITEMS.items()}
        dollars["past_due"] = sum(wide[f"{stage}_{suffix}"] for stage in _ARREARS)
        dollars |= {ours: wide[theirs] for ours, theirs in _WHOLE_BANK.items()}
        parts.append(keys.assign(category=category).join(pd.DataFrame(dollars, dtype=float) / 1000))
    return pd.concat(parts).sort_values(["bank", "category", "quarter"], ignore_index=True)
