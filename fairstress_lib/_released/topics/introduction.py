"""What only 17b991c's chapter `introduction` calls."""

import pandas as pd

from fairstress_lib.topics.introduction import real_banks, slopes_of


def real_sentence(category: str) -> str:
    """Which way pooling errs, and how much of that is one bank's doing."""
    banks = real_banks(category)

    def gap(banks: pd.DataFrame) -> float:
        slopes = slopes_of(banks)
        return float(slopes["pooled"] - slopes["feo"])

    whole, without = gap(banks), pd.Series({name: gap(banks.drop(name)) for name in banks.index})
    name = (without - whole).abs().idxmax()
    bank, usual = banks.loc[name], banks["share"] @ banks["past_due"]
    return (
        f"Here the pooled line is the {'flatter' if whole < 0 else 'steeper'} one, by {abs(whole):.3f}. Look at "
        f"{name}: its past-due rate is {'above' if bank['past_due'] > usual else 'below'} the industry's, and it "
        f"loses {'more' if bank['effect'] > 0 else 'less'} than that rate predicts. The pooled line leans "
        f"towards it. Without that one bank, the slopes differ by {abs(without[name]):.3f}."
    )
