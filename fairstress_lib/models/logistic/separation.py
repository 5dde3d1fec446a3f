"""Where a logit has no finite estimate, because something tells the defaults from the rest without fail.

A bank or level that does so only loses its rows. A feature that does so has an infinite slope, which is an error.
"""

from collections.abc import Sequence

import numpy as np

from fairstress_lib.errors import InputError, listing
from fairstress_lib.models.absorbing import Absorber
from fairstress_lib.models.inputs.sample import Sample
from fairstress_lib.models.moments import FloatArray, IntArray

_ABSORBED = 1e-9  # of a feature's spread: no more is left of it than rounding
_COLLINEAR = 1e-11  # the smallest eigenvalue of a correlation matrix that counts as positive


def require_chances(sample: Sample, name: str) -> None:
    """Refuse an outcome that is not from 0 to 1, or that is always one of those."""
    least, most = sample.y.min(), sample.y.max()
    if least < 0 or most > 1:
        outside = np.count_nonzero((sample.y < 0) | (sample.y > 1))
        raise InputError(
            f"A logit needs an outcome from 0 to 1, and column {name!r} runs from {least:.10g} to {most:.10g}, with "
            f"{outside:,} of {len(sample.y):,} rows outside. Divide a percentage by 100, recode the values as "
            "0 and 1, or use link='identity'."
        )
    if most == 0 or least == 1:
        raise InputError(
            f"Column {name!r} is {most:.0f} in every row, so a logit has nothing to explain. "
            "Add rows with another outcome."
        )


def informative(y: FloatArray, groupings: Sequence[IntArray]) -> IntArray:
    """The rows outside every level whose outcomes are all 0 or all 1. Losing one level may make another so."""
    rows = np.arange(len(y))
    while True:
        kept, outcome = np.ones(len(rows), dtype=bool), y[rows]
        for codes in (each[rows] for each in groupings):
            kept &= ((np.bincount(codes, outcome) > 0) & (np.bincount(codes, 1 - outcome) > 0))[codes]
        if kept.all():
            return rows
        rows = rows[kept]


def renumbered(codes: IntArray) -> IntArray:
    """The same grouping, numbered from zero without the levels that have no row."""
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def undetermined(sample: Sample, groupings: Sequence[IntArray], rows: IntArray) -> list[str]:
    """The terms that do not vary separately in these rows, apart from the groupings' effects."""
    if not len(rows):
        return list(sample.features)
    x = sample.x.T[:, rows] - sample.x[rows[0], :, None]
    net = Absorber([renumbered(codes[rows]) for codes in groupings], np.ones(len(rows))).residuals(x)
    spread = np.linalg.norm(net, axis=1)
    net /= np.where(spread > _ABSORBED * np.linalg.norm(x, axis=1), spread, np.inf)[:, None]
    values, vectors = np.linalg.eigh(net @ net.T)
    parts = np.linalg.norm(vectors[:, values <= _COLLINEAR], axis=1)
    return [term for term, part in zip(sample.features, parts, strict=True) if part > 1e-4]


def uninformed(sample: Sample, terms: list[str], rows: IntArray, groups: str) -> InputError:
    """The error for terms that vary only in rows that say nothing about slopes."""
    if not len(rows):
        return InputError(
            f"The effects of {groups} alone tell the outcomes of 0 from those of 1, so no row says anything "
            "about a logit's slopes. Use wider groups, each with both outcomes, or use link='identity'."
        )
    return _pure_level(sample, terms, rows, groups) or InputError(
        f"There is no separate variation in {listing(map(repr, terms))} where the outcome varies too: a level of "
        f"{groups} whose outcomes are all 0, or all 1, says nothing about a logit's slopes. "
        "Drop that feature from x, merge its rare levels, or use link='identity'."
    )


def separated(
    sample: Sample, terms: list[str], groupings: Sequence[IntArray], rows: IntArray, groups: str
) -> InputError:
    """The error for slopes that run off to infinity. It blames one level or feature if that is enough."""
    if error := _pure_level(sample, terms, rows, groups):
        return error
    y, where = sample.y[rows], f", given the effects of {groups}" if groups else ""
    for term in terms:
        x = sample.x[rows, sample.features.index(term)]
        if any(_ordered(sign * x, y, codes[rows]) for sign in (1, -1) for codes in groupings):
            terms = [term]
            break
    if len(terms) == 1:
        cause = f"Feature {terms[0]!r} separates the outcomes{where}: beyond some value of it"
    else:
        cause = f"Features {listing(map(repr, terms))} together separate the outcomes{where}: beyond some mix of them"
    return InputError(
        f"{cause}, all are 0 or all are 1, so a logit's slope would be infinite. Drop "
        f"{'it' if len(terms) == 1 else 'one'} from x, above all if it is known only after the outcome, "
        "or add rows, or use link='identity'."
    )


def _ordered(x: FloatArray, y: FloatArray, codes: IntArray) -> bool:
    """Whether, in every level, no row with some default lies below a row with some survival."""
    lowest, highest = np.full(codes.max() + 1, np.inf), np.full(codes.max() + 1, -np.inf)
    np.minimum.at(lowest, codes[y > 0], x[y > 0])
    np.maximum.at(highest, codes[y < 1], x[y < 1])
    return bool((lowest >= highest).all())


def _pure_level(sample: Sample, terms: list[str], rows: IntArray, groups: str) -> InputError | None:
    """The error for levels of these terms' features, the base included, whose outcomes are all 0 or all 1."""
    coding, aside = sample.coding, f", apart from levels of {groups} whose outcomes are all alike"
    for chosen, note in (np.arange(len(sample.y)), ""), (rows, aside):
        for name in coding.levelled(terms):
            own, levels = [coding.terms.index(term) for term in coding.terms_of(name)], coding.levels[name]
            codes = sum(n * (sample.x[chosen, j] + sample.origin[j] > 0.5) for n, j in enumerate(own, 1))
            for outcome in 0, 1:
                others = np.bincount(codes, sample.y[chosen] != outcome, len(levels))
                pure = np.flatnonzero((others == 0) & (np.bincount(codes, minlength=len(levels)) > 0))
                if len(pure):
                    return InputError(
                        f"Level {listing(repr(levels[n]) for n in pure)} of {name!r} separates the outcomes: it has "
                        f"only {outcome}s{note}, so a logit's slope would be infinite. Merge it with another level, "
                        f"drop its rows, or drop {name!r} from x."
                    )
    return None
