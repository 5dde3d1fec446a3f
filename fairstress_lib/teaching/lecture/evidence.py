"""The slides that rest on a panel of banks: the tables ``bank_lines`` and ``gap_tests``."""

import html
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from fairstress_lib.display.style import short
from fairstress_lib.display.verdicts import verdicts_sentence
from fairstress_lib.display.words import (
    FLOW_WORDS,
    category_name,
    category_title,
    count,
    of_categories,
    signed,
)
from fairstress_lib.study.coefficients import past_due_alone
from fairstress_lib.study.headlines import among_all_banks, from_quarters
from fairstress_lib.study.parameters import SIMULATED
from fairstress_lib.study.real import REAL, is_snapshot
from fairstress_lib.study.recorded import CREDIT, recorded
from fairstress_lib.study.settings import Settings
from fairstress_lib.study.study import credit
from fairstress_lib.study.verdicts import CANNOT_TELL, FOUND
from fairstress_lib.teaching.lecture import drawings
from fairstress_lib.teaching.lecture.slide import MOST_ROWS, Drawing, Grid, Slide, first_rows


@dataclass(frozen=True)
class Evidence:
    """The two tables as they are recorded, with no index, and the parameters that they came from."""

    bank_lines: pd.DataFrame
    gap_tests: pd.DataFrame
    settings: Settings
    credit: str = ""

    @classmethod
    def on_record(cls) -> "Evidence":
        settings = Settings.with_defaults({"panel": REAL})
        return cls(recorded("bank_lines"), recorded("gap_tests"), settings, CREDIT)

    @property
    def real(self) -> bool:
        return is_snapshot(self.settings.panel)

    @property
    def source(self) -> str:
        s = self.settings
        data = self.credit or short(credit(s.panel), 75)
        return (
            f"{data}. {s.start} to {s.end}, {FLOW_WORDS[s.flows]} losses, a lag of {count(s.lag, 'quarter')}"
        )

    @property
    def category(self) -> str:
        names = list(self.bank_lines["category"])
        return next(name for name in (self.settings.focus_category, "FL", names[0]) if name in names)

    @cached_property
    def banks(self) -> pd.DataFrame:
        return self.bank_lines[self.bank_lines["category"] == self.category].set_index("bank")

    @cached_property
    def gaps(self) -> pd.DataFrame:
        return past_due_alone(self.gap_tests.set_index(["model", "term", "category"]))

    @property
    def slopes(self) -> pd.Series:
        return _slopes(self.banks)


def real_slides(evidence: Evidence) -> list[Slide]:
    banks, gap = evidence.banks, evidence.slopes["gap"]
    without = pd.Series({name: _slopes(banks.drop(name))["gap"] for name in banks.index})
    name = (without - gap).abs().idxmax()
    bank, usual = banks.loc[name], banks["share"] @ banks["past_due"]
    return [
        Slide(
            "Real banks: which one bends the pooled line?",
            [f"The loans are {category_name(evidence.category)}.", *_reading(evidence)],
            2,
            say=f"These are {count(len(banks), 'large US bank holding company', 'large US bank holding companies')}, "
            "from the reports that their banks file every quarter. Each grey line is one bank's own regression.",
            ask="Which bank pulls the pooled line away from FEO's?",
            answers=f"{name}. Look for a heavy dot, far to one side, and off FEO's line.",
            exhibit=_picture(evidence, name),
            source=evidence.source,
        ),
        Slide(
            f"{name} moves the gap most",
            [
                f"Its past-due rate is {'above' if bank['past_due'] > usual else 'below'} the industry's, and it "
                f"loses {'more' if bank['effect'] > 0 else 'less'} than that rate predicts.",
                f"The **gap**, pooled less FEO, is **{signed(gap)}**. Without this bank it is **{signed(without[name])}**.",
                "That is no verdict on the bank: the model may lack a legitimate feature.",
            ],
            1,
            say="We left out each bank in turn, and this one changed the gap most. "
            "A picture is not yet a finding.",
            ask="What would you want to know before you believed this gap?",
            answers="Whether chance could give it, and whether one bank or one quarter made it.",
            exhibit=_picture(evidence, name, ringed=True),
            source=evidence.source,
        ),
        _verdict(evidence, "Large banks", 2),
        _findings(),
    ]


def _findings() -> Slide:
    cards = among_all_banks().loc["CC"]
    return Slide(
        "What the book finds, the firmest first",
        [
            "The paper's bank-clustered test is undefined.",
            "Its other tests raise too many false alarms.",
            "Its loss rates appear to be sums over the year so far.",
            f"**Among large banks, the gap needs no bank effects.** "
            f"Quarters give {from_quarters()['CC']:.0%} of it in cards.",
            f"**Among {cards['banks']:.0f} card lenders, pooling's slope is far steeper:** "
            f"{cards['pooled']:.2f} against FEO's {cards['feo']:.2f}.",
        ],
        3,
        say="The theory holds, and these are about the evidence. The third is an inference, and the split in the "
        "fourth is imprecise. The last weights banks equally, in calm years, and its sign is not the paper's.",
        ask="Does a gap prove that pooling has inferred identity?",
        answers="No. A shared cycle can make one among identical banks, and so can a stale or noisy feature.",
        source="Our recorded results. Data: FFIEC Call Reports",
    )


def spare_slides(evidence: Evidence) -> list[Slide]:
    """For a build whose banks are not those of the main slides."""
    simulated = evidence.settings.panel == SIMULATED
    whose = "Simulated banks" if simulated else "This build's banks"
    picture = Slide(
        f"{whose}: {short(category_name(evidence.category), 31)}",
        _reading(evidence),
        0,
        say="The same picture for the panel that this book was built on."
        + " These banks are fictional, so it is no evidence about real ones." * simulated,
        exhibit=_picture(evidence),
        source=evidence.source,
    )
    return [picture, _verdict(evidence, whose, 0)]


def _slopes(banks: pd.DataFrame) -> pd.Series:
    """Pooled, FEO and the gap, from the banks' moments. NaN if no bank's past-due rate moves."""
    p = banks["share"] / banks["share"].sum()
    weights, apart = p * banks["spread"] ** 2, banks["past_due"] - p @ banks["past_due"]
    within, variance = weights @ banks["slope"].fillna(0), weights.sum() or float("nan")
    pooled, feo = (within + p @ (apart * banks["loss_rate"])) / (variance + p @ apart**2), within / variance
    return pd.Series({"pooled": pooled, "feo": feo, "gap": pooled - feo})


def _reading(evidence: Evidence) -> list[str]:
    return [
        f"Each grey line is one of {count(len(evidence.banks), 'bank')}, with a dot at its mean.",
        "Larger dots have more weight.",
        f"Pooled slope: **{signed(evidence.slopes['pooled'])}**",
        f"FEO's slope: **{signed(evidence.slopes['feo'])}**",
    ]


def _picture(evidence: Evidence, name: object = None, *, ringed: bool = False) -> Drawing:
    """The heaviest banks carry their names, if they are real, and so does the one given."""
    banks, slopes = evidence.banks, evidence.slopes
    named = banks.nlargest(3 * evidence.real, "share").index.union([name] if name else [])
    alt = (
        f"A grey line for each of {count(len(banks), 'bank')}, crossed by a pooled line of slope "
        f"{signed(slopes['pooled'])} and an FEO line of slope {signed(slopes['feo'])}."
    )
    return drawings.bank_lines(
        banks, slopes, named, alt + f" {name} is ringed." * ringed, name if ringed else None
    )


def _verdict(evidence: Evidence, lead: str, minutes: int) -> Slide:
    gaps = evidence.gaps
    shown, tested = gaps.head(MOST_ROWS), gaps.dropna(subset="p_value")
    published = bool(shown["published"].notna().any())
    ends = zip(shown["lower"], shown["upper"], strict=True)
    columns = {
        "Loans": [short(category_title(name).removesuffix(f" ({name})"), 19) for name in shown.index],
        "Gap": shown["difference"].map(_number),
        "95% interval": [f"{signed(a)} to {signed(b)}" if pd.notna(a) else "none" for a, b in ends],
        "Published": shown["published"].map(_number),
        "Detectable": shown["detectable"].map(_number),
        "Verdict": shown["verdict"],
    }
    widths = dict(zip(columns, (2.6, 1.1, 2.25, 1.45, 1.55, 3.15), strict=True))
    if not published:
        del columns["Published"], widths["Published"]
    body = ["The gap is pooled less FEO. A detectable one would be found four times in five."]
    if tested["detectable"].isna().any():
        body[0] += " Where there is none, no gap would be found so often, however large."
    if len(tested):
        sizes = " to ".join(dict.fromkeys(f"{n:.0f}" for n in tested["effective_banks"].agg(["min", "max"])))
        body.append(f"By its weights, a sample is worth {sizes} banks of equal size.")
    if (gaps["verdict"] == CANNOT_TELL).any():
        body.append("**“Cannot tell” does not mean “no gap”.**")
    names = [f"{code} is {category_name(code)}" for code in shown.index if category_name(code) != code]
    return Slide(
        f"{lead}: {_headline(gaps['verdict'])}",
        body,
        minutes,
        say=html.unescape(verdicts_sentence(gaps).replace("**", ""))
        + " The slope is that of the past-due rate alone. The test is the book's, not the paper's, which rejects "
        "too often when a few banks hold most of the weight."
        + f" {'; '.join(names)}." * bool(names)
        + " These banks were simulated to resemble the published results, so agreement is no evidence."
        * (evidence.settings.panel == SIMULATED),
        ask="If an interval holds zero, is there no gap?",
        answers="No. Ask what the test could have found: read the interval and the detectable gap first.",
        exhibit=Grid(
            [list(columns), *zip(*columns.values(), strict=True)],
            list(widths.values()),
            "By loan category: the gap between the slopes, its interval and the verdict.",
            points=18,
        ),
        source=evidence.source
        + first_rows(len(gaps), "categories")
        + ". Published gaps are Glasserman and Li's, scaled to our way of counting losses" * published,
    )


def _number(value: float) -> str:
    return signed(value) if pd.notna(value) else "none"


def _headline(verdicts: pd.Series) -> str:
    if found := int((verdicts == FOUND).sum()):
        return f"a gap in {of_categories(found, len(verdicts))}"
    if (verdicts == CANNOT_TELL).all():
        return "these data cannot tell"
    return "the test cannot be run" if (verdicts == "not tested").all() else "no gap is established"
