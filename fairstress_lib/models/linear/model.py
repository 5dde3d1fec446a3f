"""A fitted rule, with the names of its features and banks."""

from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from fairstress_lib.errors import InputError, listing, suggestion
from fairstress_lib.models.inputs.columns import bank_codes
from fairstress_lib.models.inputs.table import Data, Table
from fairstress_lib.models.inputs.variation import require_variation
from fairstress_lib.models.linear.clustered import (
    Clusters,
    effects_covariance,
    pooled_covariance,
    within_covariance,
)
from fairstress_lib.models.linear.effects import EffectsFit
from fairstress_lib.models.linear.identity import PARTS, split_forecast
from fairstress_lib.models.linear.methods import Method, Source, fit_rule
from fairstress_lib.models.linear.rules import BankLines, CommonLine, bank_specific, common_line
from fairstress_lib.models.linear.slopes import bank_effects
from fairstress_lib.models.moments import FloatArray, IntArray

_CACHED_ROWS = 16_384  # a line forecasts a long table faster in pieces that fit the processor's cache
_SUMMARY = ("estimate", "std_error", "t", "p_value", "lower", "upper")


class Model:
    """A forecasting rule fitted to a sample by ``fit``, or to a population by ``Population.fit``."""

    def __init__(self, method: Method, source: Source, clusters: Clusters | None = None) -> None:
        self.method = method.name
        self.label = method.label
        self.source = source
        self.rule, self._within = fit_rule(method, source)
        self._clusters = clusters

    @property
    def params(self) -> pd.Series:
        """The intercept, then the slopes. SEO's are FEO's, and apply to x − μ_s + μ̄."""
        return pd.Series(self._coefficients, self._terms, name=self.method)

    @property
    def std_errors(self) -> pd.Series:
        """Cluster-robust standard errors of ``params``."""
        return pd.Series(self._std_errors.copy(), self._terms, name="std_error")

    @property
    def bank_effects(self) -> pd.Series:
        """How far each bank's mean loss lies above the line of ``params``. Their weighted mean is zero.

        With ``effects``, the loss is net of those.
        """
        if isinstance(self._within, EffectsFit):
            effects = self._within.bank_effects()
        else:
            effects = bank_effects(self.source.moments, self._line.slope)
        return pd.Series(effects, self.source.banks, name="bank_effect")

    @property
    def bank_params(self) -> pd.DataFrame:
        """The line that the rule applies to each bank, with a row for each bank and a column for each term."""
        if not isinstance(self.rule, CommonLine | BankLines):
            raise InputError(f"This {self.method!r} rule is not a line, even for one bank. Use predict().")
        return self._lines(self.rule)

    def predict(self, new: Data) -> pd.Series:
        """A Series of forecasts, on any index of ``new``. Rules that treat banks equally need no bank column."""
        new = Table(new)
        columns = self.source.coding.columns(new)
        bank = self._banks(new, f"The {self.method!r} forecast") if self.rule.needs_bank else None
        forecast = np.empty(len(new))
        step = _CACHED_ROWS if isinstance(self.rule, CommonLine | BankLines) else max(len(new), 1)
        for start in range(0, len(new), step):
            rows = slice(start, start + step)
            x = np.array([values[rows] for values in columns]).T - self.source.origin
            forecast[rows] = self.rule(x, None if bank is None else bank[rows])
        return pd.Series(forecast, new.index, name=self.method, copy=False)

    def summary(self) -> pd.DataFrame:
        """A row for each term: the estimate and, from a sample, its error, test and 95% interval.

        Tests and intervals use Student's t with one degree of freedom fewer than there are clusters.
        A rule with no single set of coefficients gives a row for each bank: the line applied to it, or,
        if the rule is not linear, the bank's own line, from which the rule is built.
        """
        if not self._has_params:
            if isinstance(self.rule, BankLines):
                return self._lines(self.rule)
            return self._lines(bank_specific(self.source.moments)).add_prefix("own_")
        estimate = self._coefficients
        if self._clusters is None:
            return pd.DataFrame({"estimate": estimate}, self._terms)
        error, freedom = self._std_errors, self._clusters.count - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            t = estimate / error
        margin = stdtrit(freedom, 0.975) * error
        table = [estimate, error, t, 2 * stdtr(freedom, -np.abs(t)), estimate - margin, estimate + margin]
        return pd.DataFrame(np.array(table).T, self._terms, _labels(*_SUMMARY).copy())

    def split(self, new: Data) -> pd.DataFrame:
        """Each row's forecast with its bank effect, as the mean loss and three parts.

        FEO keeps ``mean_loss`` and ``legitimate``. The pooled forecast adds ``inferred_identity``, the
        bank effect that the features predict. ``remaining_identity`` is the rest of the bank effect.
        """
        if self.label not in ("pooled", "feo"):
            raise InputError(
                f"split() compares pooled with FEO, and this rule is {self.label}. "
                "Fit one of those, with no options."
            )
        if self.source.sample is not None:
            require_variation(self.source.sample)
        new = Table(new)
        x = self.source.coding.encode(new) - self.source.origin
        parts = split_forecast(self.source.moments, x, self._banks(new, "The split"))
        return pd.DataFrame(parts, new.index, list(PARTS))

    def __repr__(self) -> str:
        sample = self.source.sample
        basis = "a population" if sample is None else f"{len(sample.y):,} rows"
        errors = f", errors clustered by {self._clusters.name}" if self._clusters and self._has_params else ""
        features, banks = listing(self.source.coding.names), len(self.source.banks)
        return f"<{self.label} on {features}: {basis} of {banks} banks{errors}>"

    def _banks(self, table: Table, subject: str) -> IntArray:
        """The position of each row's bank among those that the rule knows."""
        known = self.source.banks
        remedy = "forecast with a rule that treats banks equally, such as 'feo' or 'pooled'"
        if known.name not in table:
            raise InputError(
                f"{subject} needs each bank's identity, and the data have no column "
                f"{known.name!r}. Add that column, or {remedy}."
            )
        codes, names = bank_codes(table, known.name)
        positions: IntArray = known.get_indexer(names)
        if (positions < 0).any():
            strangers = names[positions < 0]
            raise InputError(
                f"{subject} needs each bank's identity, and was not fitted to bank "
                f"{listing(strangers)}.{suggestion(strangers[0], known)} Refit with those banks, or {remedy}."
            )
        return positions[codes]

    @property
    def _has_params(self) -> bool:
        return isinstance(self.rule, CommonLine) or self._within is not None

    @property
    def _line(self) -> CommonLine:
        if isinstance(self.rule, CommonLine):
            return self.rule
        if self._within is None:
            raise InputError(
                f"Method {self.method!r} has no single set of coefficients. Use summary() for each bank's, "
                "or predict() for forecasts."
            )
        return common_line(self.source.moments, self._within.slope)

    @property
    def _coefficients(self) -> FloatArray:
        line = self._line
        return np.append(line.intercept - line.slope @ self.source.origin, line.slope)

    @property
    def _terms(self) -> pd.Index:
        return _labels("intercept", *self.source.features).rename("term")

    @cached_property
    def _std_errors(self) -> FloatArray:
        line, sample = self._line, self.source.sample
        if sample is None or self._clusters is None:
            raise InputError(
                "A population's coefficients are exact and have no standard errors. "
                "Fit to population.sample(n) for estimates."
            )
        if self._within is None:
            return np.sqrt(np.diag(pooled_covariance(sample, line, self._clusters)))
        if isinstance(self._within, EffectsFit):
            return np.sqrt(np.diag(effects_covariance(self._within, self._clusters)))
        return np.sqrt(np.diag(within_covariance(sample, self._within, self._clusters)))

    def _lines(self, rule: CommonLine | BankLines) -> pd.DataFrame:
        slopes = np.broadcast_to(rule.slope, self.source.moments.mean_x.shape)
        table = np.column_stack([rule.intercept - slopes @ self.source.origin, slopes])
        return pd.DataFrame(table, self.source.banks, self._terms)


@lru_cache
def _labels(*names: str) -> pd.Index:
    """An index of strings takes a tenth as long to make as a small fit, so repeated fits share theirs."""
    return pd.Index(names)
