"""What every page shares: one style for figures, tables, computed sentences and checks."""

from fairstress_lib.display import checks, words
from fairstress_lib.display.about import about, show_parameters
from fairstress_lib.display.attempt import attempt
from fairstress_lib.display.output import note, record, say
from fairstress_lib.display.tables import p_value, table
from fairstress_lib.display.words import plain

__all__ = [
    "about",
    "attempt",
    "checks",
    "note",
    "p_value",
    "plain",
    "record",
    "say",
    "show_parameters",
    "table",
    "words",
]
