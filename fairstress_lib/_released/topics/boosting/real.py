"""What the backtest recorded of boosting on real banks."""

import pandas as pd

from fairstress_lib._released.display.words import by_interval, category_list
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import signed
from fairstress_lib.study.recorded import CREDIT, recorded_contests


def errors_table() -> Table:
    pairs = {"boosted_pooled": "Boosting against the line", "boosted_feo": "FEO against pooled boosting"}
    found = recorded_contests()
    cells = {
        label: {
            row.Index: f"{signed(row.extra, 1)} ({signed(row.lower, 1)} to {signed(row.upper, 1)})"
            for row in found.loc[rule].itertuples()
        }
        for rule, label in pairs.items()
    }
    return table(
        pd.DataFrame(cells).rename_axis("Category"),
        "Extra error in the backtest, in percent, with 95% intervals. Below zero, the first rule named forecasts "
        "better. The line is the pooled one.",
        source=CREDIT,
    )


def _verdict(rows: pd.DataFrame) -> str:
    wordings = "it is better in {}", "it is worse in {}", "the data cannot tell in {}"
    return ", and ".join(by_interval(rows, *wordings))


def findings() -> str:
    found = recorded_contests()
    pooled, feo, line = (found.loc[rule] for rule in ("boosted_pooled", "boosted_feo", "feo"))
    return (
        f"Pooled boosting has a smaller error than the line in {category_list(pooled.index[pooled['extra'] < 0])}; "
        f"on losses before 2020, in {category_list(pooled.index[pooled['before_2020'] < 0])}. Going by the "
        f"intervals, **{_verdict(pooled)}**. They are wide: a gain of "
        f"{int(-pooled['lower'].max())}% lies inside every one.\n\n"
        f"FEO changes boosting's error by {signed(feo['extra'].min(), 1)}% to {signed(feo['extra'].max(), 1)}%, where "
        f"it changed the line's by at most {line['extra'].abs().max():.1f}%. Against pooled boosting, "
        f"**{_verdict(feo)}**."
    )
