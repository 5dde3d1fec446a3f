"""What only 98af1fa's chapter `robustness` calls."""

from fairstress_lib._released.topics.robustness.show import _by_model, _period
from fairstress_lib.topics.robustness.variants import Robustness


def show_gap_tables(check: Robustness) -> None:
    frame = check.gaps[["pooled", "feo", "difference", "paper_p", "p_value"]]
    _by_model(frame, f"slopes, and two tests that they are equal, {_period(check)}.", check)
