"""What a page says of ``extra_features``. Without any, it says nothing."""

from fairstress_lib.display.output import note
from fairstress_lib.display.words import count, joined
from fairstress_lib.study.sample import WITH_EXTRAS
from fairstress_lib.study.study import Study


def extras_note(study: Study, reach: str) -> None:
    """Name the extra features, and count the rows that lack one. ``reach`` says which results hold them."""
    if not study.extras:
        return
    steps = (study.stages(category).funnel["rows"] for category in study.categories)
    lost = -int(sum(rows.diff()[WITH_EXTRAS] for rows in steps))
    dropped = f" We drop {count(lost, 'row')} for lack of a value." if lost else ""
    note(f"Extra features, lagged like the past-due rate: {joined(study.extras)}. {reach}{dropped}")
