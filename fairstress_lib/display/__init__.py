"""What every page shares: one style for figures, tables, computed sentences and checks."""

from fairstress_lib.display.about import about, show_parameters
from fairstress_lib.display.output import attempt, note, record, say
from fairstress_lib.display.real_banks import on_real_banks
from fairstress_lib.display.skipping import needed
from fairstress_lib.display.story import check_story, tell
from fairstress_lib.display.tables import table
from fairstress_lib.display.words import plain

__all__ = [
    "about",
    "attempt",
    "check_story",
    "needed",
    "note",
    "on_real_banks",
    "plain",
    "record",
    "say",
    "show_parameters",
    "table",
    "tell",
]
