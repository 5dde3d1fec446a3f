"""What only the released copies of the chapter `own_panel` call."""

import numpy as np
import pandas as pd

from fairstress_lib.display import plain
from fairstress_lib.study.own_panel import OwnPanel
from fairstress_lib.topics.own_panel.show import figures


def sentence(own: OwnPanel, additive: pd.DataFrame, linear: pd.DataFrame) -> str:
    """``additive`` is the table of ``by_group``, and ``linear`` that of ``results.by_group``."""
    curved, straight = (np.sqrt((linear["share"] * t["inferred"] ** 2).sum()) for t in (additive, linear))
    return (
        f"In the additive model, pooling moves a typical group's mean forecast of *{plain(own.roles.outcome)}* "
        f"by {figures(curved)} from FEO's, as a root mean square. With straight lines it moved it by "
        f"{figures(straight)}."
    )
