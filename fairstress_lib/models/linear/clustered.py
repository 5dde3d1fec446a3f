"""Cluster-robust covariance of a common line's coefficients.

Each row has an influence on the estimates. Influences are added up within clusters, and the
covariance is the sum of the outer products times G/(G − 1) · (n − 1)/(n − k), for G clusters,
n rows and k fitted coefficients. As in statsmodels, k counts the banks' own intercepts and slopes,
and any further effects.
"""

from dataclasses import dataclass

import numpy as np

from fairstress_lib.errors import InputError
from fairstress_lib.models.inputs.sample import Sample
from fairstress_lib.models.linear.effects import EffectsFit
from fairstress_lib.models.linear.rules import CommonLine
from fairstress_lib.models.linear.slopes import WithinFit
from fairstress_lib.models.logistic.newton import LogitFit
from fairstress_lib.models.moments import FloatArray, IntArray, Moments, solve


@dataclass(frozen=True)
class Clusters:
    """The groups of rows whose errors may be correlated."""

    name: str
    codes: IntArray  # (n,)
    count: int

    def sums(self, columns: FloatArray) -> FloatArray:
        """Add up (k, n) values by cluster, to (G, k), and divide by n."""
        totals = [np.bincount(self.codes, column, self.count) for column in columns]
        return np.array(totals, dtype=np.float64).reshape(len(columns), self.count).T / len(self.codes)


def pooled_covariance(sample: Sample, line: CommonLine, clusters: Clusters) -> FloatArray:
    """The sandwich for weighted least squares on a constant and the features."""
    banks = sample.moments
    if clusters.codes is sample.bank:
        level = banks.share * (banks.mean_y - line(banks.mean_x))
        scores = _bank_scores(banks, line.slope) + level[:, None] * banks.gap_x
    else:
        error = sample.weight * (sample.y - line(sample.x))
        level = clusters.sums(error[None])[:, 0]
        scores = clusters.sums(sample.x.T * error) - level[:, None] * banks.average(banks.mean_x)
    return _covariance(sample, clusters, level, solve(banks.total_var_x, scores), 1 + len(line.slope))


def within_covariance(sample: Sample, fit: WithinFit, clusters: Clusters) -> FloatArray:
    """The sandwich for FEO, and for slopes that average the banks' own.

    An average also varies with which banks are in it, so clustering it by bank gives the dispersion
    of the banks' slopes. The intercept's error takes the banks' effects as fixed.
    """
    banks, x, v = sample.moments, ~fit.own, fit.own
    coefficients = int(len(x) + len(sample.banks) + (len(sample.banks) - 1) * np.count_nonzero(v))
    if clusters.codes is sample.bank:
        level, scores = np.zeros(clusters.count), _bank_scores(banks, fit.by_bank)[:, x]
        if not v.any():
            return _covariance(sample, clusters, level, solve(fit.var_x, scores), coefficients)
        averaged = fit.shares[:, None] * (fit.by_bank - fit.slope)[:, v]
    else:
        level, scores, averaged = _within_sums(sample, fit, clusters)
    slopes = np.empty((clusters.count, len(x)))
    slopes[:, x] = solve(fit.var_x, scores)
    slopes[:, v] = averaged - slopes[:, x] @ np.einsum("s,svx->xv", fit.shares, fit.x_on_v)
    return _covariance(sample, clusters, level, slopes, coefficients)


def effects_covariance(fit: EffectsFit, clusters: Clusters) -> FloatArray:
    """The sandwich with further effects. The intercept's error takes them as fixed."""
    error = fit.sample.weight * fit.residuals
    level, scores = clusters.sums(error[None])[:, 0], clusters.sums(fit.net[:-1] * error)
    return _covariance(fit.sample, clusters, level, solve(fit.var_x, scores), fit.coefficients)


def logit_covariance(fit: LogitFit, clusters: Clusters) -> FloatArray:
    """The sandwich for a logit. The clusters, n and k are those of the rows that inform its slopes.

    The intercept moves so as to keep the mean forecast, and its error takes any effects as fixed.
    """
    sample, rows, error, chance = fit.sample, len(fit.rows), fit.weight * fit.error, fit.forecast
    if clusters.count < 2 and rows < len(sample.y):
        raise InputError(
            f"Standard errors need at least two clusters, and one value of {clusters.name!r} has all the rows that "
            "say anything about the logit's slopes. Pass cluster= with another column, such as the quarter."
        )
    weight = sample.weight * chance * (1 - chance)
    level = clusters.sums(error[None])[:, 0] * rows / weight.sum()
    slopes = solve(fit.information / rows, clusters.sums(fit.net * error))
    return _covariance(sample, clusters, level, slopes, fit.coefficients, weight @ sample.x / weight.sum())


def _bank_scores(banks: Moments, slope: FloatArray) -> FloatArray:
    """p_s cov(X_s, error): when the clusters are banks, the moments already hold every sum."""
    return banks.share[:, None] * (banks.cov_xy - (banks.var_x * slope[..., None, :]).sum(axis=-1))


def _within_sums(
    sample: Sample, fit: WithinFit, clusters: Clusters
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By cluster: the error, its product with X net of V, and the influence on the averaged slopes."""
    banks, bank, x, v = sample.moments, sample.bank, ~fit.own, fit.own
    centred = sample.x - banks.mean_x[bank]
    error = sample.y - banks.mean_y[bank] - np.einsum("nd,nd->n", centred, fit.by_bank[bank])
    net = centred[:, x] - np.einsum("nv,nvx->nx", centred[:, v], fit.x_on_v[bank])
    inverse = solve(banks.var_x[:, None][:, :, v][..., v], np.eye(v.sum()))
    own = (
        np.einsum("nij,nj->in", inverse[bank], centred[:, v]) * error
        + (fit.by_bank - fit.slope)[:, v][bank].T
    )
    error = sample.weight * error
    own *= sample.weight * (fit.shares / banks.share)[bank]
    return clusters.sums(error[None])[:, 0], clusters.sums(net.T * error), clusters.sums(own)


def _covariance(
    sample: Sample,
    clusters: Clusters,
    level: FloatArray,
    slopes: FloatArray,
    coefficients: int,
    centre: FloatArray | None = None,
) -> FloatArray:
    """From each cluster's influence on the slopes, and on the line's level at ``centre`` or the mean features."""
    rows, groups = len(clusters.codes), clusters.count
    if groups < 2:
        raise InputError(
            f"Standard errors need at least two clusters, and column {clusters.name!r} has one value. "
            "Pass cluster= with another column, such as the quarter."
        )
    if rows <= coefficients:
        raise InputError(
            f"Standard errors need more rows than the {coefficients} fitted coefficients, and there are "
            f"{rows}. Add rows, or use fewer features."
        )
    mean_x = sample.origin + (sample.moments.average(sample.moments.mean_x) if centre is None else centre)
    influence = np.column_stack([level - slopes @ mean_x, slopes])
    return groups / (groups - 1) * (rows - 1) / (rows - coefficients) * influence.T @ influence
