"""The split of each category's gap, on the study's sample and on others, and the paper's test under a cycle."""

from typing import Any

import numpy as np
import pandas as pd
import yaml

from fairstress_lib.errors import InputError
from fairstress_lib.inference.gap import gap_test
from fairstress_lib.inference.planted import null_errors
from fairstress_lib.inference.rejections import LEVEL
from fairstress_lib.inference.split import split_gap
from fairstress_lib.locations import DATA
from fairstress_lib.models.inputs.periods import read_periods
from fairstress_lib.models.inputs.sample import read_sample
from fairstress_lib.models.linear.fit import fit
from fairstress_lib.study.sample import SPEC, earlier, weighted_means
from fairstress_lib.study.study import Study

MAIN, PANELS = "main", 500
OTHER_SAMPLES: dict[str, dict[str, Any]] = {
    "repaired": yaml.safe_load((DATA / "presets" / "repaired.yml").read_text(encoding="utf-8")),
    "year_to_date": {"flows": "year_to_date"},
    "to_2019": {"end": "2019Q4"},
    "without_wells_fargo": {"leave_out": ["WFC"]},
    "without_jpmorgan": {"leave_out": ["JPM"]},
    "without_2010Q1_cards": {"leave_out": ["CC:2010Q1"]},
    "from_2011Q3": {"start": "2011Q3"},
}


def group_means(rows: pd.DataFrame, values: pd.Series, by: str = "quarter") -> pd.Series:
    """On each row, the weighted mean of the values in its quarter, or in another group."""
    return rows[by].map(weighted_means(values.to_frame("mean"), rows["weight"], rows[by])["mean"])


def splits(study: Study) -> pd.DataFrame:
    """By sample and category, for the past-due rate alone. Only the record has other samples, without errors.

    ``cycle_share`` is the part of the variance of arrears within banks that lies in its quarters' means.
    The record also has the gap ``with_quarters``, when both fits have their effects, and its p-value.
    """
    others = OTHER_SAMPLES if study.on_record else {}
    found = {}
    for label, each in ({MAIN: study} | {name: study.replace(**new) for name, new in others.items()}).items():
        for name in each.categories:
            rows = each.sample(name)
            try:
                split = split_gap(rows, x="past_due", time="quarter", errors=label == MAIN, **SPEC)
            except InputError as error:
                raise InputError(f"The {name} gap cannot be split. {error}") from None
            within = rows["past_due"] - group_means(rows, rows["past_due"], "bank")
            share = rows["weight"] @ group_means(rows, within) ** 2 / (rows["weight"] @ within**2)
            found[label, name] = {**split.iloc[0], "cycle_share": share}
            if others:
                net = gap_test(
                    rows, x="past_due", time="quarter", method="mundlak", effects="quarter", **SPEC
                )
                found[label, name]["with_quarters"] = net["difference"].item()
                found[label, name]["with_quarters_p"] = net["p_value"].item()
    return pd.DataFrame.from_dict(found, orient="index").rename_axis(["sample", "category"])


def rejections(study: Study, panels: int = PANELS) -> pd.DataFrame:
    """By category, how often the paper's 5% test finds a gap in simulated losses that have no bank effects.

    The features, weights and quarter effects are the sample's. Errors are normal, with each bank's size of
    residual and the residuals' autocorrelation. ``paper_without_quarters`` leaves the quarter effects out.
    """
    found = {}
    for name in study.categories:
        rows = study.sample(name)
        both = fit(rows, x="past_due", method="feo", effects=["quarter"], **SPEC)
        rest = rows["loss_rate"] - both.predict(rows) - rows["bank"].map(both.bank_effects)
        cycle = group_means(rows, rest)
        residual = rest - cycle
        rho = (residual * earlier(rows, residual, 1)).sum() / (residual**2).sum()
        sample, rng = read_sample(rows, x="past_due", **SPEC), np.random.default_rng(study.settings.seed)
        draws = null_errors(sample, read_periods(rows, "quarter", sample.rows), rho, panels, rng).T
        losses = (
            np.asarray(both.predict(rows)) + draws * residual.groupby(rows["bank"]).transform("std").values
        )
        found[name] = {
            "paper": _rate(rows, losses + cycle.to_numpy()),
            "paper_without_quarters": _rate(rows, losses),
            "panels": panels,
        }
    return pd.DataFrame.from_dict(found, orient="index").rename_axis("category")


def _rate(rows: pd.DataFrame, losses: np.ndarray) -> float:
    tests = (gap_test(rows.assign(loss_rate=y), x="past_due", method="paper", **SPEC) for y in losses)
    return float(np.mean([test["p_value"].item() <= LEVEL for test in tests]))
