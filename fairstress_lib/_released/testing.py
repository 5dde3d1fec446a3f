"""What only 98af1fa's chapter `testing` calls."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import WLS, RegressionResults

from fairstress_lib._released.topics.testing.results import StudyTests
from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, Picture, finish
from fairstress_lib.display.words import of_categories, signed
from fairstress_lib.topics.testing.results import alone


def interacted_fit(panel: pd.DataFrame, cluster: str) -> RegressionResults:
    """statsmodels' fit of a simulated panel, with every bank's intercept and then every bank's slope."""
    dummies = pd.get_dummies(panel["bank"], dtype=float).to_numpy()
    model = WLS(
        panel["y"].to_numpy(), np.hstack([dummies, dummies * panel[["x"]].to_numpy()]), panel["weight"]
    )
    return model.fit(cov_type="cluster", cov_kwds={"groups": panel[cluster].to_numpy()})


def leave_one_out(tests: StudyTests) -> Picture | None:
    if not tests.left_out:
        return None
    figure, grid = style.category_panels(tests.left_out, 2.5, "Bank's weight (%)", "Gap without it")
    gaps, movers, large = alone(tests.gaps)["difference"], [], 0
    for axes, (name, banks) in zip(grid.values(), tests.left_out.items(), strict=True):
        share, mover = 100 * banks["share"], (banks["gap"] - gaps[name]).abs().idxmax()
        axes.axhline(0, color=GREY, lw=0.8)
        axes.axhline(gaps[name], color=INK, lw=1.2, ls=":")
        axes.scatter(share, banks["gap"], s=22, color=INK, alpha=0.6, lw=0)
        x, y = share[mover], banks["gap"][mover]
        axes.scatter(x, y, s=90, fc="none", ec=INK)
        side, across = ("right", -5) if x > share.max() / 2 else ("left", 5)
        offset = across, 10 if y > gaps[name] else -11
        style.tag(axes, style.short(mover), (x, y), offset, ha=side, va="center", size=10)
        axes.margins(y=0.2)
        movers.append(f"{name}: without {mover}, {signed(gaps[name])} becomes {signed(y)}")
        large += mover in share.nlargest(4).index
    return finish(
        figure,
        f"One of the four largest banks moves the gap most in {of_categories(large, len(movers))}",
        caption="Pooled less FEO, for the past-due rate alone, with one bank left out at a time. The dotted "
        "line is the gap with every bank, and the bank that moves it most is ringed.",
        alt=f"Scatter plots. {'; '.join(movers)}.",
        source=tests.study.source,
    )
