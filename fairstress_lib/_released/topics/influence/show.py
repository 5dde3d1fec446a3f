"""Tables that only the released chapter `influence` shows."""

from dataclasses import replace

import pandas as pd

from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.verdicts import verdicts_table

_ESTIMATES = {"pooled": "Pooled", "feo": "FEO", "difference": "Gap"}
_HEADLINES = ["Pooled", "FEO", "Gap", "95% interval", "Verdict", "Detectable", "Effective banks"]


def strongest_table(strongest: pd.DataFrame, source: str) -> Table:
    shown = strongest.reset_index().set_index(["category", "left_out"]).rename_axis(["Category", "Left out"])
    return table(
        shown[["weight", *_ESTIMATES]].rename(columns=_ESTIMATES | {"weight": "Its weight"}),
        "The slopes on the past-due rate without the bank, and without the quarter, that moves the gap most.",
        source=source,
        formats={"Its weight": "{:.1%}".format},
    )


def headlines_table(headlines: pd.DataFrame, source: str) -> Table:
    labels = [
        (category, f"less {bank}" if pd.notna(bank) else repair)
        for (category, repair), bank in headlines["without"].items()
    ]
    rows = headlines.set_axis(pd.MultiIndex.from_tuples(labels, names=["", "Repair"]))
    caption = "The slopes on the past-due rate under each repair that changes a category's sample, then with a bank less."
    verdicts = verdicts_table(rows.assign(published=None), caption, source)
    slopes = table(rows[["pooled", "feo"]].rename(columns=_ESTIMATES), "")
    data, cells = (
        pd.concat([getattr(slopes, part), getattr(verdicts, part)], axis=1)[_HEADLINES]
        for part in ("data", "cells")
    )
    return replace(verdicts, data=data, cells=cells)
