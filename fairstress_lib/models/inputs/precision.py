"""How much of a feature's variance may be rounding, because it was once stored in fewer than 64 bits.

Apart from the others, a feature must vary by more than 3.4e-7 of its size in float32, 1.4e-3 in float16, and 1e-11 in
float64 or whole numbers. float16 is known by its type, and float32 by its values, unless arithmetic changed them.
"""

import numpy as np

from fairstress_lib.models.inputs.sample import Sample
from fairstress_lib.models.moments import FloatArray

# The standard deviation, relative to the value, that a few operations leave: about two in the last digit.
SINGLE, HALF = 2 * 2.0**-23, 2.0**-10
_PROBES = 40


def rounding_variance(sample: Sample, *, between_banks: bool = False) -> FloatArray:
    """(S, d): the variance at each bank that cannot be told from rounding. It is zero in double precision.

    That is twice what rounding would leave, so that a feature must vary more by itself than by rounding.
    A bank whose values are all alike adds nothing to the rounding within banks.
    """
    banks = sample.moments
    variance = np.einsum("sii->si", banks.var_x)
    noise = precision(sample) ** 2 * ((banks.mean_x + sample.origin) ** 2 + variance)
    return 2 * (noise if between_banks else np.minimum(noise, variance))


def precision(sample: Sample) -> FloatArray:
    """(d,): each feature's relative rounding error.

    Single precision is known by the values, since a file or a change of type keeps its rounding and hides
    its name: all are float32 numbers, or such numbers as they are printed.
    """
    errors = np.zeros(len(sample.features))
    for j, (name, origin) in enumerate(zip(sample.features, sample.origin.tolist(), strict=True)):
        x, half = sample.x[:, j], name in sample.half_precision
        probes = x[:: 1 + len(x) // _PROBES].tolist()
        if all(_is_single(value + origin, origin) for value in probes) and not _counts(
            x + origin, origin, half
        ):
            errors[j] = HALF if half else SINGLE
    return errors


def _is_single(value: float, origin: float) -> bool:
    if not abs(value) < 3e38:
        return False
    single, slack = np.float32(value), 1e-15 * (abs(value) + abs(origin))
    return abs(float(single) - value) <= slack or abs(float(str(single)) - value) <= slack


def _counts(values: FloatArray, origin: float, half: bool) -> bool:
    """Whether all are whole numbers that the type holds exactly, such as years."""
    largest = np.abs(values).max()
    whole = np.abs(values - np.rint(values)).max() <= 1e-15 * (largest + abs(origin))
    return bool(whole and largest <= 2 ** (11 if half else 24))
