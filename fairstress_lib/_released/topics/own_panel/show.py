"""What only the released copies of the chapter `own_panel` call."""

import numpy as np
import pandas as pd

from fairstress_lib.display import plain, words
from fairstress_lib.display.style import METHODS
from fairstress_lib.display.tables import Table, p_value, table
from fairstress_lib.models.auditing.audit import GAPS
from fairstress_lib.study.own_panel import OwnPanel
from fairstress_lib.topics.own_panel.show import _PROPERTIES, figures


def levels_sentence(own: OwnPanel) -> str:
    """The levels of each feature that has them, with their rows, and which is the base."""
    sentences = []
    for name, levels in own.coding.levels.items():
        base, rows = levels[0], own.rows[name].value_counts()
        sentences.append(
            f"*{plain(name)}* has {words.count(len(levels), 'level')}. Its base is *{plain(base)}*, with "
            f"{words.count(int(rows[base]), 'row')}, so the slope of *{plain(own.coding.terms_of(name)[0])}* is how far "
            f"*{plain(levels[1])}* lies above *{plain(base)}*."
        )
    return " ".join(f"The feature {sentence}" for sentence in sentences)


def audit_tables(own: OwnPanel, audited: pd.DataFrame) -> tuple[Table, Table]:
    """Which properties each rule has, and the gap behind each answer."""
    audited = audited.rename(index=lambda rule: METHODS[str(rule)].label).rename_axis("Rule")
    verdicts = audited[list(GAPS)].set_axis(_PROPERTIES, axis=1)
    sizes = audited[list(GAPS.values())].set_axis(_PROPERTIES, axis=1).mask(verdicts, 0.0)
    sizes["Error"] = np.sqrt(audited["mse"])
    caption = (
        f"The distance from each property, and the root mean squared error, in units of {own.roles.outcome}."
    )
    return (
        table(verdicts, "The properties that each rule has on this table.", source=own.source),
        table(sizes, caption, source=own.source, formats=dict.fromkeys(sizes, figures)),
    )


def verdicts_table(own: OwnPanel, gaps: pd.DataFrame) -> Table:
    """``gaps`` is the table of ``results.verdicts``."""
    ends = gaps["lower"].map(figures) + " to " + gaps["upper"].map(figures)
    frame = pd.DataFrame(
        {
            "Gap": gaps["difference"],
            "95% interval": ends,
            "p-value": gaps["p_value"],
            "Detectable": gaps["detectable"],
            "Effective groups": gaps["effective_banks"],
            "Verdict": gaps["verdict"],
        }
    )
    return table(
        frame.rename_axis("Term"),
        f"The gap is pooled less FEO. Test: {gaps.attrs['test']}."
        + " A dash means that no gap would be found four times in five." * bool(gaps["detectable"].hasnans),
        source=own.source,
        formats={"Gap": figures, "Detectable": figures, "p-value": p_value, "Effective groups": 1},
    )
