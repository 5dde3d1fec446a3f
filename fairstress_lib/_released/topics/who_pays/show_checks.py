"""Tables and sentences on the projection's checks that only released chapters show."""

import pandas as pd

from fairstress_lib.display.tables import Format, Table, table
from fairstress_lib.display.verdicts import verdicts_table
from fairstress_lib.display.words import count, origin, plain, signed
from fairstress_lib.topics.who_pays import variants as names
from fairstress_lib.topics.who_pays.coverage import DRAWS, TARGET
from fairstress_lib.topics.who_pays.projection import Projection
from fairstress_lib.topics.who_pays.replay import BEFORE, CRISIS, EVE, Replay
from fairstress_lib.topics.who_pays.show import dollars, plus_minus


def dollar_verdicts(projection: Projection, found: pd.DataFrame) -> Table:
    billions = (found[["gap", "lower", "upper", "detectable"]] / 1e6).rename(columns={"gap": "difference"})
    frame = found.assign(**billions, published=float("nan")).rename_axis("Category")
    caption = (
        f"The gap in {projection.scenarios.severest}, in billions of dollars, with the narrow intervals."
    )
    if pd.notna(wider := found["strict_margin"].iloc[-1]):
        caption += f" In the last row, the strict interval is the gap {plus_minus(wider / 1e6)}."
    return verdicts_table(frame, caption, projection.source, digits=2)


def coverage_table(found: pd.DataFrame, source: str) -> Table:
    headings = {
        "count": ("", "Number"),
        "lowest": ("Coverage, %", "Lowest"),
        "median": ("Coverage, %", "Median"),
        "highest": ("Coverage, %", "Highest"),
        "width": ("", "Width"),
    }
    frame = found[list(headings)].set_axis(pd.MultiIndex.from_tuples(list(headings.values())), axis=1)
    some = f" at the {found.attrs['banks']:,} banks of most weight alone" if found.attrs else ""
    caption = (
        f"How often each 95% interval holds the true gap, in {DRAWS:,} sets of simulated losses{some}. The "
        "width is the typical margin over a fixed one that covers exactly 95%. Features and weights:"
    )
    return table(
        frame.rename_axis(["World", "Intervals"]),
        caption,
        source=origin(source),
        digits=1,
        formats={"Width": 2},
    )


def coverage_sentence(found: pd.DataFrame) -> str:
    (low, high), cases, missed = TARGET, found["count"].sum(), found["missed"].sum()
    lowest, highest = found["lowest"].min(), found["highest"].max()
    text = f"In simulation the narrow 95% intervals cover {lowest:.1f} to {highest:.1f}% of the time. "
    if not missed:
        return text + f"All {cases} cases are within our aim of {low} to {high}%."
    ends = [f"{low - lowest:.1f} points below"] * int(lowest < low) + [
        f"{highest - high:.1f} points above"
    ] * int(highest > high)
    return (
        text
        + f"Of {cases} cases, {missed} fall outside our aim of {low} to {high}%, at worst {' and '.join(ends)}."
    )


def variants_table(projection: Projection, found: pd.DataFrame) -> Table:
    rows = found.set_index("label").rename_axis("Fitted on")
    headings = {"feo": "FEO", "gap": "Gap", "strict_margin": "Strict", "margin": "Narrow"}
    money = (rows[list(headings)] / 1e6).rename(columns=headings)
    banks = rows[["gainers", "switched"]].set_axis(["Gain", "Switch"], axis=1)
    lowest = pd.DataFrame({"Bank": rows["lowest"], "$ million": rows["lowest_gap"] / 1e3})
    formats: dict[object, Format] = {"Strict": plus_minus, "Narrow": plus_minus, "$ million": 0}
    return table(
        pd.concat({"$ billion": money, "Banks": banks, "Lowest gap": lowest}, axis=1),
        f"The same portfolios in {projection.scenarios.severest}, by models fitted to other samples, with "
        "the margins of both 95% intervals. We count the banks that gain from FEO, and that switch sides from "
        "the first row.",
        source=projection.source,
        digits=1,
        formats=formats,
    )


def variants_sentences(found: pd.DataFrame) -> str:
    main, sentences = found.loc[names.MAIN], []
    openings = {
        names.WHOLE: "On the whole window, {}",
        names.CARDS: "Without the card losses of 2010Q1",
        names.REPAIRED: "With all the repairs",
        names.BANK: "{}, the bank that moves the gap most",
    }
    for name, row in found.drop(names.MAIN).iterrows():
        sentences.append(
            f"{openings[str(name)].format(plain(row['label']))}, FEO's total is {row['feo'] / main['feo']:.0%} "
            f"of the main models', and the gap is {dollars(row['gap'])}."
        )
    if pd.notna(main["least"]):
        ends = (signed(main[end] / 1e6, 1) for end in ("least", "most"))
        sentences.append(
            f"Without any one bank, on the same paths of arrears, the gap lies between {' and '.join(ends)} billion."
        )
    if len(found) > 1:
        most = found["switched"].max()
        who = f"At most {count(most, 'bank switches', 'banks switch')}" if most else "No bank switches"
        sentences.append(f"{who} sides in any of these samples.")
    if found["strict_margin"].notna().all() and found["margin"].notna().all():
        strict, narrow = ((found["gap"].abs() > found[each]).sum() for each in ("strict_margin", "margin"))
        sentences.append(
            f"Of {count(len(found), 'sample')}, the strict interval excludes zero in {strict or 'none'}, and the "
            f"narrow one in {narrow or 'none'}."
        )
    return " ".join(sentences)


def replay_table(found: Replay, source: str) -> Table:
    rates, methods = found.rates, ["Pooled", "FEO"]
    parts = {
        "": rates[["realized"]].set_axis(["Realized"], axis=1),
        "Main models": rates[["pooled", "feo"]].set_axis(methods, axis=1),
        f"Fitted to {EVE}": rates[BEFORE].set_axis(methods, axis=1),
    }
    frame = pd.concat(parts, axis=1).dropna(axis=1, how="all").rename_axis("Category")
    return table(
        frame, f"Losses from {CRISIS[0]} to {CRISIS[-1]}, in percent of balances.", source=source, digits=2
    )


def replay_sentences(rates: pd.DataFrame, seen: int) -> str:
    total = rates.iloc[-1] / rates["realized"].iloc[-1]
    shares = rates[["feo", "feo_before"]].div(rates["realized"], axis=0)
    within, spread = (
        f", from {s.min():.0%} to {s.max():.0%} by category" if len(rates) > 1 else ""
        for _, s in shares.items()
    )
    if seen:
        partly, some = ("", "those very") if seen == len(CRISIS) else ("partly ", f"{seen} of those")
        text = f"That is **{partly}in sample**, because it was fitted to {some} quarters."
    else:
        text = "It was not fitted to those quarters' losses, but it has the benefit of later ones."
    return (
        f"Replayed through 2008 to 2010, FEO gives {total['feo']:.0%} of the realized losses{within}. {text} "
        + (
            f"Fitted only on what was known in {EVE}, it gives {total['feo_before']:.0%}{spread}."
            if pd.notna(total["feo_before"])
            else f"The window has too little before {CRISIS[0]} to fit every category on that alone."
        )
    )
