"""What only 17b991c's chapter `background` calls."""

from fairstress_lib.display.words import category_name, count, joined
from fairstress_lib.study.recorded import recorded


def real_findings() -> str:
    ranges = recorded("loan_share_ranges", "category")
    spans = (
        f"{row.low:.0f}% ({row.lowest}) to {row.high:.0f}% ({row.highest}) for {category_name(str(row.Index))}"
        for row in ranges.itertuples()
    )
    return (
        f"Among the {count(int(ranges['banks'].iloc[0]), 'globally systemic bank')} in "
        f"{ranges['quarter'].iloc[0]}, the share of total loans runs from {joined(spans)}."
    )
