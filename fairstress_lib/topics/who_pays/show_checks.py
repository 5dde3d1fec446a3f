"""The replay of the crisis, quarter by quarter."""

import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.style import INK, METHODS, Picture, finish
from fairstress_lib.display.words import itemised
from fairstress_lib.topics.who_pays.replay import CRISIS, EVE, LOSSES, Replay


def replay_paths(found: Replay, source: str) -> Picture:
    sums = found.rows.groupby(["category", "step"], sort=False)[["balance", *LOSSES]].sum(min_count=1)
    points = 10_000 * sums[LOSSES].div(sums["balance"], axis=0)
    figure, grid = style.category_panels(points.index.unique("category"), 2.3, "", "Loss (bp a quarter)")
    looks = {
        "realized": {"label": "Realized", "color": INK, "marker": "o", "ms": 3.5, "lw": 1},
        **{name: METHODS[name].line for name in ("feo", "pooled")},
    }
    if points["feo_before"].notna().any():
        looks["feo_before"] = METHODS["feo"].line | {"label": f"FEO, fitted to {EVE}", "linestyle": ":"}
    for name, axes in grid.items():
        path = points.loc[name].sort_index()
        handles = [axes.plot(path.index, path[column], **look)[0] for column, look in looks.items()]
        axes.set_xticks([1, 5, 9], [str(quarter) for quarter in CRISIS[::4]])
    style.legend_below(figure, handles, columns=2)
    share = found.rates.iloc[-1] / found.rates["realized"].iloc[-1]
    without = f", and {share['feo_before']:.0%} without" if pd.notna(share["feo_before"]) else ""
    return finish(
        figure,
        f"FEO replays {share['feo']:.0%} of the crisis's losses with hindsight{without}",
        caption=f"The industry's losses on the portfolios of {EVE}, in basis points of balances. Projections "
        "follow the factor's actual path.",
        alt=f"Realized and projected losses by category. In percent, realized: {itemised(found.rates['realized'], 1)}. "
        f"By FEO: {itemised(found.rates['feo'], 1)}.",
        source=source,
    )
