"""The sentences of the released chapter `additive`."""

import pandas as pd

from fairstress_lib._released.display.words import category_list
from fairstress_lib.display.words import joined, plain
from fairstress_lib.inference.rejections import LEVEL
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.verdicts import CANNOT_TELL
from fairstress_lib.topics.additive.verdicts import FOUND, MULTIPLES


def findings(tests: pd.DataFrame) -> str:
    found, silent = tests[tests["verdict"] == FOUND], tests[tests["verdict"] == CANNOT_TELL]
    multiples, never = silent["multiple"].dropna(), silent.index[silent["multiple"].isna()]
    sizes = joined(f"{multiple:g} in {plain(name)}" for name, multiple in multiples.items())
    cases = {
        f"The bootstrap **finds bank effects** in {category_list(found.index)}.": found,
        f"In {category_list(silent.index)} the bootstrap **cannot tell** the bank effects from chance.": silent,
        f"It finds them once the estimated effects are multiplied by {sizes}.": multiples,
        f"In {category_list(never)} it misses even {MULTIPLES[-1]} times the estimated effects.": never,
    }
    by_f_test = category_list(tests.index[tests["paper_p"] <= LEVEL])
    said = [sentence for sentence, rows in cases.items() if len(rows)]
    return " ".join([*said, f"The F test, at the same {LEVEL:.0%} level, finds them in {by_f_test}."])


def real_findings() -> str:
    return findings(recorded("additive_tests", "category"))
