"""Figures with their words, which today's chapter writes itself."""

import numpy as np
import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.toy_drawing import SOURCE
from fairstress_lib.models.linear.model import Model
from fairstress_lib.topics.nonlinear.backfit import Additive, Cells, fixed_point
from fairstress_lib.topics.nonlinear.claims import departures
from fairstress_lib.topics.nonlinear.show import draw_curves, draw_departures, draw_logit, draw_sweeps


def logit_curves(rows: pd.DataFrame, models: dict[str, Model]) -> style.Picture:
    return style.finish(
        draw_logit(rows, models),
        "A line in the log odds is a curve in the loss rate",
        caption="The same rows and the same two fits, before and after transforming back.",
        alt="First panel: two straight lines through a cloud of points. Second: the same lines as curves.",
        source=SOURCE,
    )


def curves(cells: Cells) -> style.Picture:
    differ = np.ptp(fixed_point(cells).forecast - cells.given_x(cells.loss)) > 1e-6
    return style.finish(
        draw_curves(cells),
        "The pooled curve leans to whichever bank is likeliest" if differ else "Here the two curves coincide",
        caption="Each grey band is one bank's true curve, over the middle 96% of its feature's values.",
        alt="A curve for each bank, with the pooled and the FEO forecast drawn across the whole range of x.",
        source=SOURCE,
    )


def sweeps(cells: Cells, steps: list[Additive], shown: tuple[int, ...] = (0, 1, 3, 10)) -> style.Picture:
    return style.finish(
        draw_sweeps(cells, steps, shown),
        "Backfitting starts at pooled and moves towards FEO",
        caption="The forecast f₀ + f₂(x) as backfitting proceeds.",
        alt="One panel for each sweep shown, with that sweep's curve, the pooled curve and the FEO curve.",
        source=SOURCE,
    )


def misdirection(cells: Cells, fit: Additive) -> style.Picture:
    tried = departures(cells, fit)
    return style.finish(
        draw_departures(tried),
        "No change saves error without guessing the bank's level",
        caption=f"Each dot is one of {len(tried)} random changes γ to the FEO curve. Those that add the most "
        "error fall below the frame.",
        alt="A scatter plot with no dot in the upper left quarter, where error falls without misdirection.",
        source=SOURCE,
    )
