"""The book's first pictures: two ways to draw one line through several banks, toy and real."""

import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.bank_lines import draw_lines, lines_legend
from fairstress_lib.display.style import METHODS, Picture
from fairstress_lib.display.toy_drawing import FEATURE, LOSS, SOURCE, bank_handles, bank_look
from fairstress_lib.display.words import category_name, signed
from fairstress_lib.study.recorded import CREDIT, bank_names, real_economy, recorded
from fairstress_lib.theory.population import Population
from fairstress_lib.theory.quarters import simulate_quarters


def two_lines(world: Population, seed: int) -> Picture:
    rows, own = simulate_quarters(world, seed), world.fit("bank_specific")
    figure, axes = style.canvas(3.9)
    for s, (bank, points) in enumerate(rows.groupby("bank")):
        axes.scatter(points["x"], points["y"], s=24, alpha=0.7, lw=0, **bank_look(s))
        ends = pd.DataFrame({"x": [points["x"].min(), points["x"].max()], "bank": bank})
        axes.plot(ends["x"], own.predict(ends), color=bank_look(s)["color"], lw=1.2)
    span = pd.DataFrame({"x": [rows["x"].min(), rows["x"].max()]})
    fits = {method: world.fit(method) for method in ("pooled", "feo")}
    lines = [axes.plot(span["x"], fit.predict(span), **METHODS[m].line, lw=2.6)[0] for m, fit in fits.items()]
    axes.set(xlabel=FEATURE, ylabel=LOSS)
    style.legend_below(figure, bank_handles(world))
    style.label_ends(axes, lines)
    pooled, feo = (signed(fit.params["x"], 2) for fit in fits.values())
    return style.finish(
        figure,
        f"The same banks give a slope of {pooled} pooled and {feo} by FEO",
        caption="Each point is one quarter at one bank, and each thin line is a bank's own.",
        alt=f"One cloud of points for each bank. The pooled line has slope {pooled}, and FEO's {feo}.",
        source=SOURCE,
    )


def real_lines(category: str) -> Picture:
    banks = real_banks(category)
    slopes = slopes_of(banks)
    figure, axes = style.canvas(4.6)
    draw_lines(axes, banks, slopes)
    for step, (name, bank) in enumerate(banks.nlargest(3, "share").sort_values("loss_rate").iterrows()):
        point, pointer = (
            (bank["past_due"], bank["loss_rate"]),
            {"arrowstyle": "-", "color": style.INK, "lw": 0.7},
        )
        offset = (70, -14) if step == 0 else (-30, 25 + 20 * step)
        style.tag(axes, bank_names()[str(name)], point, offset, weight="bold", arrowprops=pointer)
    axes.set(xlabel="Past-due rate a year before (%)", ylabel="Annual loss rate (%)")
    lines_legend(figure)
    return style.finish(
        figure,
        f"Real {category_name(category)}: slopes of {slopes['pooled']:.3f} pooled and "
        f"{slopes['feo']:.3f} by FEO",
        caption=f"{len(banks)} large US banks, 2001 to 2021. Each grey line is a bank's own, with a dot at its mean. "
        "The three with most weight are named.",
        alt=f"Grey lines of many slopes, crossed by a pooled line of slope {slopes['pooled']:.3f} and an FEO "
        f"line of slope {slopes['feo']:.3f}.",
        source=CREDIT,
    )


def real_banks(category: str) -> pd.DataFrame:
    return recorded("bank_lines", ["category", "bank"]).loc[category]


def slopes_of(banks: pd.DataFrame) -> pd.Series:
    """The pooled and FEO slopes of some rows of ``real_banks``."""
    world = real_economy(banks)
    return pd.Series({method: world.fit(method).params["x"] for method in ("pooled", "feo")})
