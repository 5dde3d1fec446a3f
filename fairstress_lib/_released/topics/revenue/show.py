"""Tables of the revenue models that only released chapters show."""

import pandas as pd

from fairstress_lib.display.tables import Table, table
from fairstress_lib.topics.revenue.fits import RevenueStudy, published_persistence
from fairstress_lib.topics.revenue.show import _labelled


def samples_table(revenue: RevenueStudy) -> Table | None:
    if not revenue.samples:
        return None
    counts = {key: [*sample.funnel["rows"], sample.banks] for key, sample in revenue.samples.items()}
    columns = ["In window", "Reported", "Enough history", "With lag", "Banks"]
    if revenue.study.exclusions:
        columns.insert(-1, "Not left out")
    frame = pd.DataFrame(counts, index=columns).T.rename_axis(["series", "model"])
    return table(
        _labelled(frame), "Rows left after each step, and the banks that remain.", source=revenue.study.source
    )


def persistence_table(revenue: RevenueStudy) -> Table:
    """Our estimates of ρ and the published ones, with the fixed-effect bias taken out."""
    theirs = pd.concat({"Published, trading revenue": published_persistence()}, names=["series"])
    frame = pd.concat([revenue.persistence, theirs]) if revenue.samples else theirs
    caption = (
        "Estimates of ρ. The corrected value is the one whose fixed-effect estimate tends to the one "
        "found, and is absent if none is safely below one. The published rows assume that every bank has all "
        "84 quarters."
    )
    source = revenue.study.source if revenue.samples else "Computed from the published estimates"
    return table(_labelled(frame), caption, source=source)
