"""What only the released copies of the chapter `price_of_fairness` call."""

import pandas as pd


def above_pooled(errors: pd.DataFrame) -> pd.DataFrame:
    """Each column of a table of errors, in percent above the pooled one."""
    return 100 * (errors.div(errors["pooled"], axis=0) - 1)
