"""The words that tables use for models, terms and columns."""

from collections.abc import Mapping

import pandas as pd

MODELS = {
    "past_due": "Past due alone",
    "past_due+allowance": "With allowance",
    "past_due+macro": "With factor",
    "past_due+allowance+macro": "With both",
    "last_quarter": "Last quarter",
    "last_year": "Last year",
}
TERMS = {
    "intercept": "Intercept",
    "past_due": "Past due",
    "allowance": "Allowance",
    "macro": "Factor",
    "lagged": "Lag (ρ)",
    "log_assets": "Log assets",
    "vix": "VIX",
}
HEADINGS = {
    "ours": "Ours",
    "published": "Published",
    "pooled": "Pooled",
    "feo": "FEO",
    "difference": "Gap",
    "paper_p": "Wald p",
    "p_value": "Our p",
    "pooled_error": "(s.e.)",
    "feo_error": "(s.e.)",
    "mean": "Mean, %",
    "median": "Median, %",
    "excluded": "Rows left out",
    "mean_bp": "Mean, bp",
    "largest_bp": "Largest, bp",
}


def _model_names(index: pd.Index) -> dict[str, str]:
    """The past-due rate is not alone in a model that has rows for extra features."""
    if {"model", "term"} <= set(index.names):
        terms = index.get_level_values("term")[index.get_level_values("model") == "past_due"]
        if set(terms) - {"intercept", "past_due"}:
            return MODELS | {"past_due": "Without factor"}
    return MODELS


def labelled(frame: pd.DataFrame, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Readable labels for rows and columns. Categories are the user's own names and stay as they are."""
    for level, names in {"model": _model_names(frame.index), "term": TERMS}.items():
        if level in frame.index.names:
            frame = frame.rename(index=names, level=level)
    return frame.rename(columns=HEADINGS | dict(headings or {})).rename_axis(index=str.capitalize)
