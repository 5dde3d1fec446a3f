"""What the released chapter `influence` says of guaranteed mortgages."""

from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import joined
from fairstress_lib.topics.influence.guaranteed import rates

CREDIT = "Our recorded results. Data: Federal Reserve Board, form FR Y-9C"


def first_quarter() -> Table:
    quarter = rates().index[0][0]
    rows = rates().xs(quarter).rename_axis("Bank")
    shown = rows.set_axis(["As filed", "Guaranteed"], axis=1).assign(
        **{
            "The rest": rows["past_due"] - rows["guaranteed"],
            "Share guaranteed": rows["guaranteed"] / rows["past_due"],
        }
    )
    return table(
        shown,
        f"First-lien arrears of the four largest banks in {quarter}, in percent of their first liens.",
        source=CREDIT,
        digits=1,
        formats={"Share guaranteed": "{:.0%}".format},
    )


def in_words() -> str:
    rows = rates()
    bank = rows["guaranteed"].groupby("bank").mean().idxmax()
    own, others = rows.xs(bank, level="bank"), rows.drop(index=bank, level="bank")
    share = own["guaranteed"] / own["past_due"]
    return (
        f"We have the filings for {joined(own.index)}. In them, guaranteed loans are {share.min():.0%} to "
        f"{share.max():.0%} of {bank}'s mortgage arrears. They add {own['guaranteed'].mean():.1f} points to its "
        f"past-due rate on average, against {others['guaranteed'].mean():.1f} at the other three."
    )
