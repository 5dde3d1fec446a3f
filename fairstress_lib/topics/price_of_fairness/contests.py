"""One rule against another in each category: by how much, how surely, and whether one case decides it."""

import numpy as np
import pandas as pd

from fairstress_lib.topics.price_of_fairness import scores
from fairstress_lib.topics.price_of_fairness.backtest import UNGUARDED, Trial
from fairstress_lib.topics.price_of_fairness.rivals import NAIVE

# Each rule, with the one that it is measured against.
BASES = dict.fromkeys([*NAIVE, "additive_pooled", "feo"], "pooled") | {"additive_feo": "additive_pooled"}
BASES |= {"boosted_pooled": "pooled", "boosted_feo": "boosted_pooled"}
CHECKS = ["unguarded", "before_2020", "without_quarter", "without_bank"]


def contests(trial: Trial) -> pd.DataFrame:
    """By rule and category: both errors in basis points, and the rule's ``extra`` error in percent.

    ``CHECKS`` score the same forecasts in other ways, so they are not further evidence. The ``quarter`` and
    the ``bank`` are those whose removal does most to reverse the result; that quarter's forecasts were
    ``made`` one lag before.
    """
    tables = {}
    for rule in (rule for rule in BASES if rule in trial.forecasts):
        base = BASES[rule]
        errors = 100 * scores.rmse(trial.scored, [rule, base]).set_axis(["error", "base_error"], axis=1)
        checks = {name: _checks(rows, rule, base) for name, rows in trial.scored.groupby("category")}
        tables[rule] = errors.join(scores.compare(trial, rule, base)).join(pd.DataFrame(checks).T)
    return pd.concat(tables, names=["rule", "category"]).infer_objects()


def _checks(rows: pd.DataFrame, rule: str, base: str) -> dict[str, object]:
    squares = scores.squares(rows, [base, rule])
    total, early = squares.sum(), rows["quarter"].dt.year < 2020
    found: dict[str, object] = dict.fromkeys([*CHECKS, "quarter", "made", "bank"], np.nan)
    if base in UNGUARDED and (rule in UNGUARDED or rule in NAIVE):
        raw = scores.squares(rows, [UNGUARDED[base], UNGUARDED.get(rule, rule)])
        found["unguarded"] = float(scores.extra(raw.sum()))
    if early.any() and not early.all():
        found["before_2020"] = float(scores.extra(squares[early].sum()))
    for kind in ("quarter", "bank"):
        parts = squares.groupby(rows[kind]).sum()
        rest = pd.Series(scores.extra(total - parts), parts.index).dropna()
        if len(rest) >= 3:
            most = rest.idxmax() if scores.extra(total) < 0 else rest.idxmin()
            found |= {kind: str(most), f"without_{kind}": rest[most]}
            if kind == "quarter":
                found["made"] = str(rows["made"][rows[kind] == most].iloc[0])
    return found


def survives(found: pd.DataFrame) -> pd.Series:
    """Whether every check that could be made leaves the same rule ahead."""
    return ~(found[CHECKS].mul(found["extra"], axis=0) < 0).any(axis=1)
