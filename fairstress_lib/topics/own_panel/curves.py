"""The additive models of a user's own table, pooled and FEO."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.patches import Patch

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, METHODS, Picture, finish
from fairstress_lib.display.tables import Table
from fairstress_lib.models.additive.gam import AdditiveModel
from fairstress_lib.study.own_panel import OwnPanel
from fairstress_lib.topics.own_panel.show import coefficients_table, figures

MOST_CURVES = 8

Models = Mapping[str, AdditiveModel]


def by_group(own: OwnPanel, models: Models) -> pd.DataFrame:
    """Each group's mean forecasts, its effect, and pooling's guess at that effect."""
    rows, roles = own.rows, own.roles
    weight = rows[roles.weights] if roles.weights else pd.Series(1.0, rows.index)
    share = weight / weight.groupby(rows[roles.group]).transform("sum")
    forecasts = pd.DataFrame({name: model.predict(rows) * share for name, model in models.items()})
    means = forecasts.groupby(rows[roles.group]).sum().rename_axis("group")
    return means.assign(effect=models["feo"].bank_effects, inferred=means["pooled"] - means["feo"])


def linear_table(own: OwnPanel, models: Models) -> Table:
    caption = "The linear terms of the additive model, with jackknife standard errors."
    if any(model.summary()["std_error"].hasnans for model in models.values()):
        caption += " A dash means that the term rests on one group or one block of time."
    return coefficients_table(own, models, caption)


def figure(own: OwnPanel, models: Models, df: Mapping[str, float]) -> Picture | None:
    """A panel for each feature that has a curve, or None if none has."""
    if not (curved := [name for name in df if df[name] > 1]):
        return None
    smooths = {method: model.smooths().set_index("feature") for method, model in models.items()}
    apart = (smooths["pooled"]["effect"] - smooths["feo"]["effect"]).abs().groupby("feature").max()[curved]
    shown = [name for name in curved if name in apart.nlargest(MOST_CURVES)]
    picture, grid = style.panels(len(shown), height=2.6)
    shade: dict[str, Any] = {"color": METHODS["feo"].color, "alpha": 0.18, "lw": 0}
    for axes, name in zip(grid, shown, strict=True):
        band = smooths["feo"].loc[name]
        axes.axhline(0, color=GREY, lw=0.8)
        axes.fill_between(band["x"], band["lower"], band["upper"], **shade)
        for method, smooth in smooths.items():
            axes.plot(band["x"], smooth.loc[name, "effect"], **METHODS[method].line)
        axes.set(
            xlabel=f"{style.short(name, 22)} (df {df[name]:g})",
            ylabel=f"Effect on {style.short(own.roles.outcome, 12)}",
        )
        axes.locator_params(axis="x", nbins=4)
    style.legend_below(picture, [*style.method_handles(*models), Patch(label="FEO's 95% band", **shade)])
    some = f", for the {MOST_CURVES} whose curves differ most" * (len(curved) > MOST_CURVES)
    return finish(
        picture,
        f"The pooled and FEO curves lie up to {figures(apart.max())} apart, in {style.short(apart.idxmax(), 24)}",
        caption=f"The centred effect of each feature that has a curve{some}. The band is pointwise, and wide "
        "where rows are few.",
        alt="Two curves and a band for each feature. The curves lie apart by up to "
        + "; ".join(f"{figures(apart[name])} in {name}" for name in shown)
        + ".",
        source=own.source,
    )
