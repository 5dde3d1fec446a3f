"""The verdicts on the gap in ρ, as tables and in words, for this study and for real banks."""

from contextlib import suppress

import pandas as pd

from fairstress_lib._released.display.grouped_verdicts import grouped_verdicts
from fairstress_lib.display.labels import MODELS
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import plain, signed
from fairstress_lib.errors import InputError
from fairstress_lib.models.linear.fit import fit
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.study.verdicts import CANNOT_TELL, FOUND
from fairstress_lib.topics.revenue.fits import FEATURES, SPEC, RevenueStudy
from fairstress_lib.topics.revenue.show import REVENUES


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=REVENUES | MODELS).rename_axis(index=str.capitalize)


def _on_lag(revenue: RevenueStudy) -> pd.DataFrame:
    return revenue.verdicts.xs("lagged", level="term").swaplevel().reindex(list(revenue.samples))


def verdicts(revenue: RevenueStudy) -> Table | None:
    if not revenue.samples:
        return None
    return grouped_verdicts(
        _named(_on_lag(revenue)), "Series", "Verdicts on the gap in ρ.", revenue.study.source, "as printed"
    )


def sizes(revenue: RevenueStudy) -> Table | None:
    if not revenue.samples:
        return None
    headings = ["Gap", "From the bias", "Lower", "Upper", "Bank", "Gap without it"]
    caption = (
        "The gap in ρ, the part that the bias would explain, the ends of a 95% interval that re-estimates θ, "
        "and the bank that moves the gap most."
    )
    return table(_named(revenue.gap_sizes).set_axis(headings, axis=1), caption, source=revenue.study.source)


def verdicts_in_words(revenue: RevenueStudy) -> str:
    given = _on_lag(revenue)["verdict"]
    text = (
        f"The test finds a gap in {(given == FOUND).sum()} of the {len(given)} models, and in "
        f"{(given == CANNOT_TELL).sum()} the data **cannot tell**."
    )
    if pd.notna(rate := revenue.gaps_among_alike):
        (_, periods, banks), total = revenue.world, revenue.study.settings.simulations
        text += (
            f" Now try it on {total:,} simulated panels of {banks} banks and {periods} quarters, in which "
            f"**every bank has the same level**. It finds a gap in {rate * total:.0f} of them."
        )
    return text


def sizes_in_words(gaps: pd.DataFrame) -> str:
    """``gaps`` is ``RevenueStudy.gap_sizes``."""
    known = gaps.dropna(subset=["lower", "from_bias"])
    if known.empty:
        return "No model here has both an interval and an estimate of the bias."
    above = int((known["lower"] > known["from_bias"]).sum())
    text = f"The interval lies above the bias's part in {above} of the {len(known)} models."
    if above < len(known):
        text += " Where it holds that part, it cannot tell the gap from the bias."
    return text


def real_findings() -> str:
    gaps = recorded("revenue_gaps", ["term", "series", "model"]).loc["lagged"].loc["ppnr"]
    wider = recorded("revenue_gap_sizes", ["series", "model"]).loc["ppnr"]
    slopes = recorded("revenue_heterogeneity", ["term", "series", "model"]).loc["lagged"].loc["ppnr"]
    lines = ["The panel of the large holding companies has no trading items, so these are for total PPNR.\n"]
    for model, gap in gaps.iterrows():
        size, p = wider.loc[model], slopes.loc[model, "p_value"]
        lines.append(
            f"- With the {MODELS[str(model)].lower()} as the lag, ρ is {gap['pooled']:.2f} pooled and {gap['feo']:.2f} with "
            f"fixed effects. The verdict is “{gap['verdict']}”, with an interval of {_ends(gap)}, a "
            f"detectable gap of {gap['detectable']:.2f} and {gap['effective_banks']:.1f} effective banks. With "
            f"θ re-estimated the interval is {_ends(size)}, and the bias explains {size['from_bias']:.2f}. "
            f"Without {plain(size['bank'])} the gap is {signed(size['without_bank'], 2)}, not "
            f"{signed(gap['difference'], 2)}. Our test {'finds that' if p <= LEVEL else 'cannot tell whether'} ρ "
            f"differs between banks (p = {p:.3f})."
        )
    return "\n".join(lines)


def _ends(row: pd.Series) -> str:
    return f"{signed(row['lower'], 2)} to {signed(row['upper'], 2)}"


def fragility(revenue: RevenueStudy) -> str:
    """Whether one year sets the level of ρ, and the most extreme row, for the first model."""
    rows = revenue.samples[revenue.first].rows
    year, rho = rows["quarter"].dt.year, {}
    for each in year.unique():
        with suppress(InputError):
            rho[each] = fit(rows[year != each], x=FEATURES, method="feo", **SPEC).params["lagged"]
    if not rho:
        return ""
    whole = revenue.persistence.loc[revenue.first, "feo"]
    most = max(rho, key=lambda each: abs(rho[each] - whole))
    extreme = rows.loc[rows["revenue"].abs().idxmax()]
    return (
        f"In the first model, the year that matters most is {most}: without it, the fixed-effect ρ is "
        f"{signed(rho[most], 2)}, not {signed(whole, 2)}. The most extreme rate is {plain(extreme['bank'])}'s "
        f"{signed(extreme['revenue'], 1)}% in {extreme['quarter']}, against its median of "
        f"{signed(rows.loc[rows['bank'] == extreme['bank'], 'revenue'].median(), 1)}%. Nothing here filters such rows."
    )
