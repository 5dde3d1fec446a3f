"""Tables of projected losses that only released chapters show."""

import pandas as pd

from fairstress_lib._released.display.words import category_list
from fairstress_lib.display.tables import Table, table
from fairstress_lib.study.sample import weighted_means
from fairstress_lib.topics.who_pays.capital import Base, loans
from fairstress_lib.topics.who_pays.projection import PARTS, Projection, basis_points, totals
from fairstress_lib.topics.who_pays.show import _HEADINGS, plus_minus

_EACH_END = 5
_PART_NAMES = ("Mean loss", "Legitimate", "Inferred, shared", "Inferred, own")


def where(holds: pd.Series, yes: str, no: str) -> str:
    """Markdown such as 'is low in CC and FL, and high in CI', leaving out a half that has no category."""
    halves = [(yes, holds.index[holds]), (no, holds.index[~holds])]
    return ", and ".join(f"{words} in {category_list(names)}" for words, names in halves if len(names))


def arrears_table(projection: Projection) -> Table:
    rows = {}
    for name, law in projection.arrears.items():
        own = projection.severe[projection.severe["category"] == name]
        path = weighted_means(own[["past_due"]], own["balance"], own["step"])["past_due"]
        rows[name] = {
            "Banks": own["bank"].nunique(),
            "c": law.intercept,
            "ρ": law.persistence,
            "κ": law.response,
            "First, %": path.iloc[0],
            "Peak, %": path.max(),
            "Ceiling, %": law.highest,
        }
    caption = (
        "The law of the past-due rate, and the industry's rate behind the first projected loss and at its "
        f"peak in {projection.scenarios.severest}. The ceiling is the upper clipping bound."
    )
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Category")
    return table(frame, caption, source=projection.source, digits=2)


def largest_table(projection: Projection, banks: pd.DataFrame, base: Base | None = None) -> Table:
    base = base or loans(banks)
    ranked = banks.sort_values("gap", ascending=False)
    if len(ranked) > 2 * _EACH_END:
        ranked = pd.concat([ranked.head(_EACH_END), ranked.tail(_EACH_END)])
    units = {
        "$ million": ranked[list(_HEADINGS)] / 1e3,
        f"bp of {base.name}": base.points(ranked)[["gap", "margin"]],
    }
    return table(
        pd.concat(units, axis=1).rename(columns=_HEADINGS).rename_axis("Bank"),
        f"The banks with the highest and the lowest gaps in dollars, in {projection.scenarios.severest}.",
        source=projection.source,
        digits=1,
        formats={"95%": plus_minus, "Pooled": 0, "FEO": 0},
    )


def parts_table(projection: Projection, banks: pd.DataFrame) -> Table:
    points = basis_points(banks)
    ends = points.loc[list(dict.fromkeys([points["inferred_own"].idxmax(), points["inferred_own"].idxmin()]))]
    industry = basis_points(totals(projection.severe.assign(whole="All banks"), "whole"))
    frame = pd.concat([industry, ends])[[*PARTS, "pooled"]].set_axis([*_PART_NAMES, "Pooled"], axis=1)
    return table(
        frame.rename_axis("Bank"),
        f"The pooled projection in {projection.scenarios.severest} as a sum of four parts, in basis points, "
        "for the industry and the banks with the highest and lowest own parts. FEO is the first two.",
        source=projection.source,
        digits=1,
    )
