"""One cubic smoothing spline, with the knots and the degrees of freedom of R's gam package.

pyGAM's own s() is not used, because its evenly spaced knots cannot follow R on a skewed feature. R overshoots df on a
very long tail, such as a lognormal with σ = 3; this spline does not.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import lapack
from scipy.optimize import brentq

from fairstress_lib.errors import InputError
from fairstress_lib.models.moments import FloatArray

NEGLIGIBLE = 2e-4  # a shape of which the smoother would keep less than this is left out


@dataclass(frozen=True)
class Spline:
    """f(x) = basis(x) @ θ, with the roughness penalty λ∫f″² = Σ penalty_k θ_k².

    The shapes in the basis have weighted mean 0 and variance 1 in the sample, and are uncorrelated
    (the Demmler–Reinsch basis). The first is the straight line, which is not penalized. On its own,
    the smoother keeps the fraction n / (n + penalty_k) of shape k, and those fractions add up to df.
    """

    shapes: BSpline
    penalty: FloatArray

    def basis(self, x: FloatArray) -> FloatArray:
        """A column for each shape. Beyond the data, each continues in a straight line."""
        inside = np.clip(x, self.shapes.t[0], self.shapes.t[-1])
        basis: FloatArray = self.shapes(inside)
        if (beyond := x != inside).any():
            basis[beyond] += (x - inside)[beyond, None] * self.shapes(inside[beyond], nu=1)
        return basis

    @property
    def slope(self) -> float:
        """That of the first shape."""
        return float(self.shapes(self.shapes.t[0], nu=1)[0])


def smoothing_spline(x: FloatArray, weight: FloatArray, df: float, name: str, rounding: float = 0) -> Spline:
    """The spline whose smoother matrix, on x alone with these weights, has trace df + 1.

    Values that differ by no more than ``rounding`` do not count as distinct.
    """
    values, position = np.unique(x, return_inverse=True)
    knots, needed = _knots(values), int(df) + 1 + (df > 1)
    distinct = _count_apart(knots, rounding)
    if distinct < needed:
        cure = "Lower df (1 is a straight line), or drop" if distinct > 1 else "Drop"
        raise InputError(
            f"Feature {name!r} has only {distinct} distinct value{'s' * (distinct > 1)}, and a smooth "
            f"with df={df:g} needs {needed}. {cure} the feature."
        )
    if df == 1:
        ends, mean = values[[0, -1]], np.average(x, weights=weight)
        heights = (ends - mean) / np.sqrt(np.average((x - mean) ** 2, weights=weight))
        return Spline(BSpline(ends.repeat(2), heights[:, None], 1), np.zeros(1))

    padded = np.concatenate([knots[[0, 0, 0]], knots, knots[[-1, -1, -1]]])
    root = _gram_root(padded, values, np.bincount(position, weight) / weight.sum())
    line = np.convolve(padded[1:-1], np.ones(3) / 3, "valid")  # the B-spline coefficients of f(x) = x
    lines = np.column_stack([np.ones_like(line), line])
    lines = lines @ np.linalg.inv(np.linalg.qr(root @ lines, mode="r"))
    curves = _unit_bends(padded)
    curves -= lines @ ((root @ lines).T @ root @ curves)
    signal, mix, lam = _spectrum(root @ curves, df, name)
    kept = signal > NEGLIGIBLE * lam
    shapes = np.hstack([lines[:, 1:], curves @ mix[kept].T / np.sqrt(signal[kept])])
    return Spline(BSpline.construct_fast(padded, shapes, 3), weight.sum() * np.r_[0, lam / signal[kept]])


def _count_apart(values: FloatArray, distance: float) -> int:
    """The most of these increasing values that all lie more than this distance apart."""
    count, last = 0, -np.inf
    for value in values.tolist():
        if value - last > distance:
            count, last = count + 1, value
    return count


def _knots(values: FloatArray) -> FloatArray:
    """Evenly spaced ranks among the distinct values: all of them up to 50, and about 200 of 3,200 or more."""
    apart = np.diff(values) > 1e-10 * (values[-1] - values[0])  # closer than that is rounding error
    values = values[np.r_[True, apart]]
    n = len(values)
    if n <= 50:
        return values
    if n < 3200:
        count = int(np.exp(np.interp(n, [50, 200, 800, 3200], np.log([50, 100, 140, 200]))))
    else:
        count = int(200 + (n - 3200) ** 0.2)
    return values[np.arange(count) * (n - 1) // (count - 1)]


def _unit_bends(knots: FloatArray) -> FloatArray:
    """B-spline coefficients of cubics whose second derivatives, which are piecewise linear, are orthonormal."""
    overlap = np.stack([np.diff(knots[2:-3]) / 6, (knots[4:-2] - knots[2:-4]) / 3])  # its two diagonals
    size = overlap.shape[1]
    bends = lapack.dtbtrs(lapack.dpbtrf(overlap)[0], np.eye(size, order="F"), overwrite_b=True)[0]
    for span in (knots[4:-2] - knots[2:-4]) / 2, (knots[5:-1] - knots[2:-4]) / 3:  # integrate twice
        bends *= span[:, None]
        np.cumsum(bends, axis=0, out=bends)
    return np.vstack([np.zeros((2, size)), bends])


def _gram_root(knots: FloatArray, values: FloatArray, share: FloatArray) -> FloatArray:
    """R such that |Rc|² is the weighted mean square of the spline with B-spline coefficients c."""
    design, size = BSpline.design_matrix(values, knots, 3, extrapolate=True), len(knots) - 4
    heights, first = design.data.reshape(-1, 4).T, design.indices[::4].astype(np.intp)  # four to a value
    gram, at = np.zeros((size, size)), np.arange(size - 3)
    for i, j in combinations_with_replacement(range(4), 2):
        gram[at + i, at + j] += np.bincount(first, share * heights[i] * heights[j], size - 3)
    return square_root(gram)


def square_root(gram: FloatArray) -> FloatArray:
    """R, of full row rank, such that RᵀR is this positive semidefinite matrix. Only its upper half is read."""
    root, order, rank, _ = lapack.dpstrf(np.triu(gram), tol=1e-14 * gram.max())
    return np.asarray(root[:rank, np.argsort(order)])


def _spectrum(curves: FloatArray, df: float, name: str) -> tuple[FloatArray, FloatArray, float]:
    """The variances of the curves' principal components, largest first, their loadings as rows, and λ."""
    signal, mix = np.linalg.eigh(curves.T @ curves)
    signal, mix = signal[::-1], mix.T[::-1]
    # That is quicker than an SVD, but loses the small components if an outlier makes the largest vast.
    sure = signal > 1e-10 * signal[0]
    if sure.sum() > df and NEGLIGIBLE * (lam := _lambda(signal, df, name)) > 1e-10 * signal[0]:
        return signal, mix, lam
    _, size, mix = np.linalg.svd(curves, full_matrices=False)
    return size**2, mix, _lambda(size**2, df, name)


def _lambda(signal: FloatArray, df: float, name: str) -> float:
    """The λ at which 1 + Σ signal / (signal + λ) is df: the line in full, and part of each curve."""
    signal = signal[signal > 1e-26 * signal[0]]
    if len(signal) <= df - 1:
        raise InputError(
            f"Nearly all the weight lies at about {len(signal) + 2} values of {name!r}, too few for a smooth "
            f"with df={df:g}. Lower df, or check the feature and the weights for outliers."
        )

    def excess(log_lam: float) -> float:
        return float(1 + (signal / (signal + np.exp(log_lam))).sum() - df)

    return float(np.exp(brentq(excess, np.log(signal[-1]) - 40, np.log(signal[0]) + 50)))
