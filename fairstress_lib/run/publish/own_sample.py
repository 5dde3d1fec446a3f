"""``results/sample.csv``: the rows that the models were fitted to, if the panel is the user's own.

No chapter records it, since a recorded table also travels in the page and in the notebook for download.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path

from fairstress_lib.errors import InputWarning
from fairstress_lib.run.plan.jobs import Job, own_paths

_FITS = "pooled_vs_feo"  # the chapter that records the coefficients


def write_sample(ready: Sequence[Job], results: Path) -> None:
    """On the values of the chapter with the coefficients or, if that has not run, of another with a sample."""
    jobs = [job for job in ready if "panel" in own_paths(job.values) and {"macro", "lag"} <= set(job.values)]
    if not jobs:
        return
    from fairstress_lib.study.study import Study  # slow to load, and not needed on our own panels
    from fairstress_lib.tables.export import csv_text, write_atomic

    job = max(jobs, key=lambda job: (job.chapter.name == _FITS, "extra_features" in job.values))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given before the chapters ran
        write_atomic(results / "sample.csv", csv_text(Study.with_defaults(**job.values).whole_sample()))
