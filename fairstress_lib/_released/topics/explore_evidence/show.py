"""The tally of the evidence grid, as a table and in words."""

import pandas as pd

from fairstress_lib._released.display.words import category_list
from fairstress_lib.display import words
from fairstress_lib.display.tables import Table, table
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.study import Study
from fairstress_lib.topics.explore_evidence import grid


def tally_table(study: Study, results: pd.DataFrame) -> Table:
    headings = {
        "tested": "Tested",
        "negative": "Gap below zero",
        "below": "Found, below zero",
        "above": "Found, above zero",
        "cannot_tell": "Cannot tell",
        "published_excluded": "Published gap excluded",
    }
    counts = grid.tally(results).rename_axis("Category").rename(columns=headings)
    caption = "Combinations of lag, window and flows, by the gap's sign and by the verdict."
    return table(counts, caption, source=study.source)


def findings(by_window: pd.DataFrame) -> str:
    """A ``grid.tally`` by category, start and end, in words."""
    counts, total = by_window.groupby("category", sort=False).sum(), by_window.sum()
    found = counts["below"] + counts["above"]
    where = words.joined(f"{n} in {words.plain(name)}" for name, n in found[found > 0].items())
    text = f"Of the {total['tested']:,} combinations that can be tested, the test finds a gap in "
    if found.any():
        sides = by_window[["below", "above"]].stack()
        name, start, end, side = sides.idxmax()
        text += (
            f"{found.sum():,}: {where}. The largest cluster is {words.plain(name)} from {start} to {end}, with "
            f"{words.count(int(sides.max()), 'interval')} {side} zero. "
        )
    else:
        text += "none. "
    text += f"In {total['cannot_tell']:,} the data **cannot tell**"
    if excluded := total["published_excluded"]:
        text += f", and in {excluded:,} the interval holds zero and excludes the published gap"
    signs = (f"{row.negative} of {row.tested} for {words.plain(row.Index)}" for row in counts.itertuples())
    text += f". The pooled slope is the lower in {words.joined(signs)}."
    shares = (by_window["negative"] / by_window["tested"]).groupby("category", sort=False)
    reversing = counts.index[(shares.min() == 0) & (shares.max() == 1)]
    if len(reversing):
        text += f" In {category_list(reversing)} it is always the lower in one window, and never in another."
    return text


def real_findings() -> str:
    return findings(recorded("evidence_tally", ["category", "start", "end"]))
