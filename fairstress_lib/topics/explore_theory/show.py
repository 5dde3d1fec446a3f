"""The three explorers of a toy economy: what each starts from, and how far its sliders go."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fairstress_lib.display.explorer import Explorer
from fairstress_lib.display.toy_drawing import SOURCE
from fairstress_lib.display.words import category_name
from fairstress_lib.errors import InputError
from fairstress_lib.study.recorded import bank_names, real_economy, recorded
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.explore_theory import stills

Spec = dict[str, Any]
LARGEST = 6  # as many banks as have colours and buttons of their own


def pooling(world: Population) -> Explorer:
    def spec(world: Population) -> Spec:
        return _economy(world) | _scenarios(
            world, "Same means", "Same lines", "No slopes", "Reverse intercepts"
        )

    return Explorer("pooling", _with_real_banks(spec, world), stills.two_lines(world))


def five_rules(world: Population) -> Explorer:
    def spec(world: Population) -> Spec:
        scenarios = _scenarios(world, "Same means", "Same lines", "Narrow spreads", "Wide spreads")
        return _economy(world) | scenarios | {"rules": stills.RULES}

    return Explorer("rules", _with_real_banks(spec, world), stills.distributions(world))


def externalities(world: Population) -> Explorer:
    """It opens with the bank of the highest mean feature lowering its intercept."""

    def spec(world: Population) -> Spec:
        economy = _economy(world)
        across, up, slope = _scales(world)
        cuts = {"alpha": _slider(0, up / 2), "beta": _slider(0, slope), "mu": _slider(0, across / 2)}
        start = {
            "bank": int(world.mu.argmax()),
            "alpha": _round_step(cuts["alpha"]["max"]),
            "beta": 0,
            "mu": 0,
        }
        return economy | {"sliders": cuts, "start": start}

    whole = _with_real_banks(spec, world)
    return Explorer(
        "externalities", whole, stills.who_pays(world, whole["start"]["bank"], whole["start"]["alpha"])
    )


def real_economies() -> dict[str, Population]:
    """Each category's largest banks, with the lines and spreads that we fitted to their Call Reports."""
    return {
        f"Real banks: {category_name(str(category))}": real_economy(banks.nlargest(LARGEST, "share"))
        for category, banks in recorded("bank_lines", "bank").groupby("category", sort=False)
    }


def _with_real_banks(spec: Callable[[Population], Spec], world: Population) -> Spec:
    source, names = "Our fits to FFIEC Call Reports. Any change is hypothetical", bank_names()
    others = {
        label: spec(each) | {"source": source, "titles": [names[str(bank)] for bank in each.names]}
        for label, each in real_economies().items()
    }
    return spec(world) | {"others": others}


def _economy(world: Population) -> Spec:
    if len(world.features) > 1:
        raise InputError("The explorers draw one feature. Give beta, mu and cov one number for each bank.")
    alpha, beta, mu, sigma = world.alpha, world.beta[:, 0], world.mu[:, 0], np.sqrt(world.cov[:, 0, 0])
    across, up, slope = _scales(world)
    least_share = 0.01 if world.p.min() >= 0.01 else 0.001
    spread = _slider(0, max(3 * sigma.max(), across / 2))
    lowest_mean = mu.min() - across / 2
    columns = {"p": world.p, "alpha": alpha, "beta": beta, "mu": mu, "sigma": sigma, "noise": world.noise}
    return {
        "names": [str(name) for name in world.names],
        "economy": {name: values.tolist() for name, values in columns.items()},
        "sliders": {
            "alpha": _slider(alpha.min() - up, alpha.max() + up),
            "beta": _slider(min(beta.min(), 0) - slope, max(beta.max(), 0) + slope),
            "mu": _slider(max(lowest_mean, 0) if mu.min() >= 0 else lowest_mean, mu.max() + across / 2),
            "sigma": spread | {"min": spread["step"]},
            "p": {"min": least_share, "max": 1 - least_share, "step": least_share},
        },
        "source": SOURCE,
    }


def _scenarios(world: Population, *names: str) -> Spec:
    """Changes to the starting economy that one button makes."""

    def common(values: np.ndarray) -> list[float]:
        return [float(world.p @ values.ravel())] * len(world.p)

    sigma = np.sqrt(world.cov[:, 0, 0])
    known = {
        "Same means": {"mu": common(world.mu)},
        "Same lines": {"alpha": common(world.alpha), "beta": common(world.beta)},
        "No slopes": {"beta": [0.0] * len(world.p)},
        "Reverse intercepts": {"alpha": (world.alpha.min() + world.alpha.max() - world.alpha).tolist()},
        "Narrow spreads": {"sigma": (sigma / 3).tolist()},
        "Wide spreads": {"sigma": (sigma * 3).tolist()},
    }
    return {"scenarios": {name: known[name] for name in names}}


def _scales(world: Population) -> tuple[float, float, float]:
    """The economy's typical distance in the feature, in the loss, and in the slope."""
    across = max(np.ptp(world.mu), 2 * np.sqrt(world.cov.max()))
    up = max(np.ptp(world.moments.mean_y), np.ptp(world.alpha), np.abs(world.beta).max() * across, 0.1)
    return float(across), float(up), float(np.abs(world.beta).max() or up / across)


def _slider(low: float, high: float) -> dict[str, float]:
    """Round limits around low and high, some 50 to 125 round steps apart."""
    step = _round_step((high - low) / 50)
    ends = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return {"min": float(f"{ends[0] * step:.12g}"), "max": float(f"{ends[1] * step:.12g}"), "step": step}


def _round_step(size: float) -> float:
    """The largest of …, 0.5, 1, 2, 5, 10, … that is at most this size."""
    first, exponent = f"{size:e}".split("e")
    return float(f"{max(digit for digit in (1, 2, 5) if digit <= float(first))}e{exponent}")
