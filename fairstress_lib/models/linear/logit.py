"""Pooled and FEO for an outcome from 0 to 1: a line in the log odds."""

from functools import cached_property

import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.models.inputs.sample import Sample
from fairstress_lib.models.inputs.table import Data
from fairstress_lib.models.linear.clustered import Clusters, logit_covariance
from fairstress_lib.models.linear.methods import Method, Source
from fairstress_lib.models.linear.model import Model
from fairstress_lib.models.linear.rules import CommonLine, LogitCurve
from fairstress_lib.models.logistic.newton import LogitFit
from fairstress_lib.models.logistic.separation import renumbered
from fairstress_lib.models.moments import FloatArray


class LogitModel(Model):
    """What ``fit`` gives with ``link="logit"``. Coefficients are in log odds, and forecasts are probabilities."""

    def __init__(self, method: Method, sample: Sample, clusters: Clusters) -> None:
        self.method, self.label, self.source = method.name, method.label, Source.of(sample)
        self._fit = LogitFit(sample, banks=method.name == "feo")
        self.rule = LogitCurve(self._line)
        codes = renumbered(clusters.codes[self._fit.rows])
        self._clusters: Clusters = Clusters(clusters.name, codes, int(codes.max()) + 1)

    @property
    def bank_effects(self) -> pd.Series:
        """What to add to each bank's log odds, for its mean forecast to be its mean outcome. They are not centred.

        A bank with no default gets −inf, and one with only defaults inf. With ``effects``, the log odds include
        those, and a bank with both outcomes gets NaN if the further groupings alone account for them.
        """
        return pd.Series(self._fit.bank_effects(), self.source.banks, name="bank_effect")

    @property
    def bank_params(self) -> pd.DataFrame:
        """``params``, in a row for each bank, since all get the same line in the log odds."""
        return self._lines(self._line)

    def split(self, new: Data) -> pd.DataFrame:
        """Refused: a probability is not a sum of parts."""
        raise InputError(
            "split() adds up the parts of a line's forecast, and a logit's probability is no such sum. "
            "Compare the two rules' predict(), or fit with link='identity'."
        )

    @property
    def _has_params(self) -> bool:
        return True

    @property
    def _line(self) -> CommonLine:
        return CommonLine(self._fit.intercept, self._fit.slope)

    @cached_property
    def _std_errors(self) -> FloatArray:
        return logit_covariance(self._fit, self._clusters).diagonal() ** 0.5
