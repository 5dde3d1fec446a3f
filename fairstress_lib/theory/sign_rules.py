"""The paper's table of sign rules, as printed and as corrected, tried on random economies.

The rules assume one feature, with μ_s ≥ 0 and β_s ≥ 0 at every bank. They are stated for the derivative:
a positive sign means that an improvement, which lowers the parameter, lowers the result.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairstress_lib.models.moments import FloatArray
from fairstress_lib.models.slopes import bank_slopes
from fairstress_lib.theory.economies import draw
from fairstress_lib.theory.effects import effects, slope, tilt
from fairstress_lib.theory.population import true_moments


class Economies:
    """Many random economies of one size, stretched so that slopes and means are positive and far apart."""

    def __init__(self, rng: np.random.Generator, count: int, banks: int) -> None:
        p, alpha, beta, mu, cov, noise = draw(rng, (count, banks), 1).values()
        share = p**2 / (p**2).sum(axis=1, keepdims=True)
        self.moments = true_moments(
            share, 3 * alpha, np.exp(1.5 * beta - 1), np.exp(mu / 1.5 - 1), cov**3, noise
        )
        self.weights = rng.dirichlet(np.ones(banks), count)
        self.x = np.repeat(rng.lognormal(0.5, 1, (count, 1, 1)), banks, axis=1)


class Terms:
    """What the conditions speak of under one rule, on the axes (economy, bank l, bank s)."""

    def __init__(self, economies: Economies, method: str) -> None:
        banks = economies.moments
        self.mu_l = banks.mean_x
        self.mu_s = banks.mean_x.swapaxes(1, 2)
        self.mu_bar = banks.average(banks.mean_x)[:, None]
        self.x = economies.x
        self.p_s = banks.share[:, None]
        self.beta_s = bank_slopes(banks).swapaxes(1, 2)
        self.b = slope(banks, method, economies.weights)
        self.w_s = tilt(banks, method, "beta", 0, economies.weights).swapaxes(1, 2)


@dataclass(frozen=True)
class Condition:
    latex: str
    holds: Callable[[Terms], NDArray[np.bool_]]
    necessary: bool = False


@dataclass(frozen=True)
class SignRule:
    """The sign of ∂(``of``)/∂(``to``) for the bank itself ("own"), an "other" bank, or "any" bank.

    Sign 0 says that both signs occur. A rule for FEO is claimed for every WATE as well.
    """

    of: str
    to: str
    method: str
    bank: str
    sign: int
    condition: Condition | None = None


STEEP = Condition(r"\beta_s > b", lambda t: t.beta_s > t.b, necessary=True)
FLAT = Condition(r"\beta_s < b", lambda t: t.beta_s < t.b, necessary=True)
STRESSED = Condition(r"x > \bar\mu", lambda t: t.x > t.mu_bar)
SAFE = Condition(r"\mu_s < \bar\mu", lambda t: t.mu_s < t.mu_bar)
SAME_SIDE_X = Condition(
    r"(\mu_s - \bar\mu)(x - \bar\mu) > 0", lambda t: (t.mu_s - t.mu_bar) * (t.x - t.mu_bar) > 0
)
SAME_SIDE = Condition(
    r"(\mu_s - \bar\mu)(\mu_l - \bar\mu) > 0", lambda t: (t.mu_s - t.mu_bar) * (t.mu_l - t.mu_bar) > 0
)
TILTS_UP_X = Condition(r"w_s (x - \bar\mu) > 0", lambda t: t.w_s * (t.x - t.mu_bar) > 0)
TILTS_UP = Condition(r"w_s (\mu_l - \bar\mu) > 0", lambda t: t.w_s * (t.mu_l - t.mu_bar) > 0)
SUM_OF_MEANS = Condition(r"\mu_s + \mu_l > \bar\mu", lambda t: t.mu_s + t.mu_l > t.mu_bar)
WEIGHTED_MEANS = Condition(
    r"p_s \mu_s > w_s (\bar\mu - \mu_l)",
    lambda t: t.p_s * t.mu_s > t.w_s * (t.mu_bar - t.mu_l),
    necessary=True,
)

PRINTED = (
    SignRule("forecast", "mu", "feo", "any", +1, STEEP),
    SignRule("forecast", "alpha", "feo", "any", +1),
    SignRule("forecast", "beta", "feo", "any", +1, STRESSED),
    SignRule("forecast", "mu", "pooled", "any", 0),
    SignRule("forecast", "alpha", "pooled", "any", +1, SAME_SIDE_X),
    SignRule("forecast", "beta", "pooled", "any", +1, TILTS_UP_X),
    SignRule("mean_forecast", "mu", "feo", "own", +1),
    SignRule("mean_forecast", "mu", "feo", "other", +1, STEEP),
    SignRule("mean_forecast", "alpha", "feo", "any", +1),
    SignRule("mean_forecast", "beta", "feo", "any", +1, SUM_OF_MEANS),
    SignRule("mean_forecast", "mu", "pooled", "own", 0),
    SignRule("mean_forecast", "mu", "pooled", "other", 0),
    SignRule("mean_forecast", "alpha", "pooled", "own", +1),
    SignRule("mean_forecast", "alpha", "pooled", "other", +1, SAME_SIDE),
    SignRule("mean_forecast", "beta", "pooled", "any", +1, TILTS_UP),
    SignRule("bias", "mu", "feo", "own", +1, FLAT),
    SignRule("bias", "mu", "feo", "other", +1, STEEP),
    SignRule("bias", "alpha", "feo", "own", -1),
    SignRule("bias", "alpha", "feo", "other", +1),
    SignRule("bias", "beta", "feo", "own", -1, SAFE),
    SignRule("bias", "beta", "feo", "other", +1, SUM_OF_MEANS),
    SignRule("bias", "mu", "pooled", "any", 0),
    SignRule("bias", "alpha", "pooled", "own", 0),
    SignRule("bias", "alpha", "pooled", "other", +1, SAME_SIDE),
    SignRule("bias", "beta", "pooled", "own", 0),
    SignRule("bias", "beta", "pooled", "other", +1, TILTS_UP),
)


def _corrected(rule: SignRule) -> SignRule:
    if rule.condition is SUM_OF_MEANS:
        return replace(rule, condition=WEIGHTED_MEANS)
    if (rule.of, rule.bank) == ("bias", "own") and rule.to != "mu":
        return replace(rule, sign=-1, condition=None)  # true without any condition
    return rule


CORRECTED = tuple(_corrected(rule) for rule in PRINTED)


@cache
def random_economies(count: int, seed: int) -> tuple[Economies, ...]:
    """``count`` economies of each of 2, 3, 5 and 10 banks, with widely spread parameters."""
    rng = np.random.default_rng(seed)
    return tuple(Economies(rng, count, banks) for banks in (2, 3, 5, 10))


def _cases(rule: SignRule, economies: Economies, method: str) -> tuple[FloatArray, NDArray[np.bool_]]:
    """The derivative for each pair of banks that the rule covers, and whether its condition holds."""
    x = economies.x if rule.of == "forecast" else None
    derivative = effects(economies.moments, method, rule.of, rule.to, x=x, weights=economies.weights)
    own = np.eye(derivative.shape[-1], dtype=bool)
    pairs = {"own": own, "other": ~own, "any": own | ~own}[rule.bank]
    holds = rule.condition.holds(Terms(economies, method)) if rule.condition else np.True_
    return derivative[:, pairs].ravel(), np.broadcast_to(holds, derivative.shape)[:, pairs].ravel()


def trial(rule: SignRule, economies: Iterable[Economies]) -> dict[str, int | bool]:
    """Count the cases in which the rule makes a claim, and those among them with each sign."""
    methods = ("feo", "wate") if rule.method == "feo" else (rule.method,)
    cases = [_cases(rule, batch, method) for batch in economies for method in methods]
    derivative, holds = (np.concatenate(part) for part in zip(*cases, strict=True))
    positive, negative = int((derivative[holds] > 0).sum()), int((derivative[holds] < 0).sum())
    if rule.sign == 0:
        return {"cases": int(holds.sum()), "exceptions": 0, "holds": positive > 0 and negative > 0}
    has_sign = np.sign(derivative) == rule.sign
    claimed = holds | bool(rule.condition and rule.condition.necessary)
    exceptions = int((claimed & (has_sign != holds)).sum())
    return {"cases": int(claimed.sum()), "exceptions": exceptions, "holds": claimed.any() and not exceptions}


def trials(rules: Iterable[SignRule], *, count: int = 500, seed: int = 0) -> pd.DataFrame:
    """One row for each rule: the rule, the cases tried, the exceptions found, and the verdict."""
    economies = random_economies(count, seed)
    return pd.DataFrame([{"rule": rule, **trial(rule, economies)} for rule in rules])
