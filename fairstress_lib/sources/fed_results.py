"""The loan loss rates that the Federal Reserve has published for its stress tests."""

import os

import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.tables.table import read_table

# The Fed's column for each category: nine quarters' losses, in percent of average balances.
RATES = {
    "CC": "loss_credit_card_loan_rate",
    "FL": "loss_dom_first_mtg_rate",
    "CRE": "loss_dom_cre_loan_rate",
    "CI": "loss_comml_ind_loan_rate",
}
_COLUMNS = ("exercise_name", "dt_exercise_quarter", "id_rssd", "scenario_name", *RATES.values())


def is_severely_adverse(name: str) -> bool:
    return "severelyadverse" in "".join(filter(str.isalpha, name.casefold()))


def read_fed_results(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Banks' results in the severely adverse scenario of every exercise in the file.

    The columns are ``exercise``, ``jump_off``, ``rssd`` and the four categories. Rows with no RSSD id are
    the Fed's totals, and are not returned. The Fed prints zero for a bank without such loans: that is NaN.
    """
    table = read_table(path, dict.fromkeys(_COLUMNS, ()), required=_COLUMNS)
    rates = table.numbers(list(RATES.values()), unit="%").set_axis(list(RATES), axis=1)
    keys = pd.DataFrame(
        {
            "exercise": table.labels("exercise_name"),
            "jump_off": table.quarters("dt_exercise_quarter"),
            "rssd": table.ids("id_rssd"),
        }
    )
    wanted = table.labels("scenario_name").map(is_severely_adverse) & (keys["rssd"] > 0)
    results = keys.join(rates.where(rates != 0))[wanted]
    if results.empty:
        raise InputError(
            f"{table.name} has no bank's results for a severely adverse scenario. "
            "Give the Federal Reserve's file of results with all its rows."
        )
    if (repeats := results.duplicated(["jump_off", "rssd"])).any():
        line = repeats.idxmax()
        raise table.error(
            line,
            f"a duplicate result for id {results.loc[line, 'rssd']} as of {results.loc[line, 'jump_off']}. "
            "Keep one row for each bank, exercise and scenario.",
        )
    return results.reset_index(drop=True)
