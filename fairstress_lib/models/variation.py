"""Whether the features vary enough, and separately enough, to determine a slope."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fairstress_lib.errors import InputError, listing
from fairstress_lib.models.sample import Sample

Scope = Literal["overall", "within banks", "in each bank"]

_ROUNDING = 1e-11  # a standard deviation this small, relative to the feature's size, is rounding error
_COLLINEAR = 1e-11  # the smallest eigenvalue of a correlation matrix that counts as positive


def require_variation(
    sample: Sample, scope: Scope = "within banks", features: Sequence[str] | None = None
) -> None:
    """Raise InputError if a feature is constant, or some are collinear, in the given scope.

    A pooled slope needs variation overall, an FEO slope within banks, and a bank's own slope in
    each bank. ``features`` limits the check to some of the sample's.
    """
    banks = sample.moments
    size = np.abs(banks.mean_x) + np.abs(sample.origin)
    if scope == "in each bank":
        variance = banks.var_x
    else:
        variance = (banks.total_var_x if scope == "overall" else banks.average(banks.var_x))[None]
        size = banks.average(size)[None]
    names = np.array(sample.features, dtype=object)
    if features is not None:
        chosen = [sample.features.index(name) for name in features]
        variance, size, names = variance[:, chosen][:, :, chosen], size[:, chosen], names[chosen]

    spread = np.sqrt(np.einsum("sii->si", variance))
    constant = spread <= _ROUNDING * size
    if constant.any():
        first = constant.any(axis=0).argmax()
        where, cure = _advice(scope, sample, constant[:, first])
        raise InputError(
            f"Feature {names[first]!r} has no variation {where}, so its slope cannot be estimated. "
            f"Drop it from x, or {cure}."
        )
    values, vectors = np.linalg.eigh(variance / (spread[:, :, None] * spread[:, None, :]))
    collinear = values[:, 0] <= _COLLINEAR
    if collinear.any():
        where, cure = _advice(scope, sample, collinear)
        involved = names[np.abs(vectors[collinear.argmax(), :, 0]) > 1e-4]
        raise InputError(
            f"Features {listing(map(repr, involved))} are collinear {where}: one is a linear function of "
            f"the others, so their slopes cannot be told apart. Drop one of them from x, or {cure}."
        )


def _advice(scope: Scope, sample: Sample, at_fault: np.ndarray) -> tuple[str, str]:
    if scope == "overall":
        return "in the sample", "widen the sample"
    if scope == "within banks":
        return "within banks", "add more periods: bank effects absorb whatever is fixed for a bank"
    return f"within bank {listing(sample.banks[at_fault])}", "give those banks more rows or leave them out"
