"""Where the panel may be wrong though every file was read. Each doubt is decided quarter by quarter.

A filing of Q2 to Q4 is at risk from a purchase if it has a link in that quarter, other than a pooling, or if its
noninterest expense is under a quarter of the average of the year's earlier quarters.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from fairstress_lib.errors import listing
from fairstress_lib.sources.filings.items import (
    ASSETS,
    NESTED,
    TIER,
    combined_codes,
    in_use,
    item_table,
    uses_combined,
)
from fairstress_lib.sources.filings.lineage import Lineage
from fairstress_lib.sources.filings.mergers import POOLING, SURVIVED
from fairstress_lib.sources.filings.reading import Filings
from fairstress_lib.sources.filings.report_layout import Section, count, quarter_spans, quarters_by
from fairstress_lib.tables.periods import quarter_name

EXPENSES = "BHCK4093"  # Noninterest expense is steady, so its total shows a restart that losses would hide.
LOW_EXPENSES = 0.25


def absent_items(filings: Filings, lineage: Lineage) -> list[str]:
    """A line for each set of items that no filing has in the same quarters."""
    quarters = np.unique(lineage.counted.index.get_level_values("quarter"))
    reported = filings.values.groupby("quarter").count().loc[quarters] > 0
    absent = defaultdict(list)
    for item in item_table().itertuples():
        present = reported[item.code].to_numpy() | reported[item.combined or item.code].to_numpy()
        lacking = in_use(item.first_quarter, item.last_quarter, quarters) & ~present
        if lacking.any():
            name = f"{item.call.split()[-1]} ({item.schedule})" if filings.call else item.code
            absent[quarter_spans(quarters[lacking].tolist())].append(name)
    return [
        f"No file has {listing(codes, 12)} for {spans}, so the columns that need them are empty."
        for spans, codes in absent.items()
    ]


def unmarked_tiers(filings: Filings, lineage: Lineage, *, listed: bool) -> list[str]:
    """The quarters in which a filing that may be nested is counted beside another."""
    tiers = filings.values[TIER]
    if not tiers.hasnans:
        return []
    rows = lineage.counted.assign(unmarked=tiers.isna()).reset_index()
    beside = rows.duplicated(["bank", "quarter"] if listed else ["quarter"], keep=False)
    rows = rows[rows["unmarked"] & beside]
    if rows.empty:
        return []
    line = (
        f"Filings of {quarter_spans(rows['quarter'])} lack {TIER}, which marks nested filers, "
        "so one may be counted beside its parent."
    )
    nested = tiers.index.get_level_values("rssd")[tiers == NESTED]
    if suspects := list(map(filings.label, rows.loc[rows["rssd"].isin(nested), "rssd"].unique())):
        line += f" Other quarters mark {listing(suspects, 3)} as nested."
    return [line]


def twin_filers(filings: Filings, twins: pd.DataFrame) -> list[str]:
    lines = [
        f"{filings.label(rssd)} has the same balance sheet as {filings.label(kept)} in {spans}, "
        + ("so it is left out." if dropped else "but both are listed, so both are kept.")
        for dropped, rssd, kept, spans in quarters_by(twins, ["dropped", "rssd", "kept"])
    ]
    return lines if len(lines) <= 5 else [*lines[:4], f"{len(lines) - 4:,} more filers have such a twin."]


def combined_lines(filings: Filings, lineage: Lineage) -> list[str]:
    used = uses_combined(filings.values) & (lineage.filings["left_out"] == "")
    if not used.any():
        return []
    return [
        f"CI is from the small filers' lines ({listing(combined_codes().values())}), which include foreign "
        f"borrowers, in {count(used.sum(), 'filing')}."
    ]


def dead_ends(filings: Filings, lineage: Lineage) -> Section:
    """The filers that were merged away and belong to no buyer, largest first."""
    last = filings.values[[ASSETS, TIER]].assign(own=lineage.filings["own"]).groupby("rssd").tail(1)
    lost = last.loc[(last[TIER] != NESTED) & ~last["own"], ASSETS].droplevel("quarter").fillna(0).to_dict()
    chains = [steps for steps in lineage.dead_ends if steps[0].predecessor in lost]
    return Section(
        "Mergers that lead to no filer",
        "The last company is usually a subsidiary of the buyer, which the merger file does not name. To join "
        "the\nfiler to its buyer, add a link from one to the other. Assets are in thousands of dollars.",
        ["filer", "last assets", "quarter", "merged into"],
        [
            (
                filings.label(steps[0].predecessor),
                f"{lost[steps[0].predecessor]:,.0f}",
                quarter_name(steps[0].quarter),
                ", then ".join(str(link.successor) for link in steps),
            )
            for steps in sorted(chains, key=lambda steps: -lost[steps[0].predecessor])
        ],
    )


def restarts(filings: Filings, lineage: Lineage, mergers: pd.DataFrame | None) -> Section:
    """The differenced filings whose year-to-date totals a purchase may have restarted."""
    rows = filings.values[EXPENSES].rename("total").reset_index()
    rows["bank"] = lineage.filings["bank"].where(lineage.filings["left_out"] == "").to_numpy()
    before, elapsed = rows[["rssd", "quarter", "total"]].shift(), rows["quarter"] % 4
    rows["pace"] = (rows["total"] / before["total"].where(before["total"] > 0) - 1) * elapsed
    follows = (before["rssd"] == rows["rssd"]) & (before["quarter"] == rows["quarter"] - 1)
    rows = rows[follows & (elapsed > 0) & rows["bank"].notna()]

    partners = defaultdict(list)
    if mergers is not None:
        filers = rows["rssd"].unique()
        for side, other in [("successor", "predecessor"), ("predecessor", "successor")]:
            links = mergers[mergers[side].isin(filers) & (mergers[other] != 0)]
            links = links[(links["method"] != POOLING) & ~links["kind"].isin(SURVIVED)]
            for filer, quarter, partner in links[[side, "quarter", other]].itertuples(index=False):
                partners[filer, quarter].append(partner)
    linked = pd.MultiIndex.from_frame(rows[["rssd", "quarter"]]).isin(list(partners))
    # A total that has not moved at all was copied, not restarted.
    rows = rows[linked | ((rows["pace"] < LOW_EXPENSES) & (rows["pace"] != 0))].sort_values(
        "pace", kind="stable"
    )
    return Section(
        "Flows at risk from a purchase",
        "A company that is bought may restart its year-to-date totals, even if it is the legal survivor. That "
        "quarter's\nflows are then too low, but need not be negative. They are kept. Expenses are the "
        "quarter's, against the\naverage of the year's earlier quarters; far below 100%, a restart is likely.",
        ["bank", "quarter", "filer", "expenses", "merged with"],
        [
            (
                bank,
                quarter_name(quarter),
                filings.label(rssd),
                "" if np.isnan(pace) else f"{pace:.0%}",
                listing(partners[rssd, quarter], 3) or "no link",
            )
            for rssd, quarter, _, bank, pace in rows.itertuples(index=False)
        ],
    )
