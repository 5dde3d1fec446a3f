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


def labelled(frame: pd.DataFrame, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Readable labels for rows and columns. Categories are the user's own names and stay as they are."""
    for level, names in {"model": MODELS, "term": TERMS}.items():
        if level in frame.index.names:
            frame = frame.rename(index=names, level=level)
    return frame.rename(columns=HEADINGS | dict(headings or {})).rename_axis(index=str.capitalize)
