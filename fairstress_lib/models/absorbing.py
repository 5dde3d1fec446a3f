"""Weighted least squares on the dummies of several groupings, without forming them.

The grouping with the most levels is taken out by its means. The others' effects then solve a sparse system,
whose every step costs one pass over the rows.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.sparse.linalg import LinearOperator, cg, splu

from fairstress_lib.models.moments import FloatArray, IntArray

TOLERANCE = 1e-13  # of a column's size. A slope's error is of the order of its square.
MOST_STEPS = 1_000
MOST_RANKED = 1_000  # levels, outside the largest of three or more groupings
_RIDGE, _REFINEMENTS = 1e-13, 8


class Absorber:
    """Groupings of the same rows, each as codes from zero. A row of zero weight is left out of the fit."""

    def __init__(self, groupings: Sequence[IntArray], weight: FloatArray) -> None:
        self._groupings, self._weight = groupings, weight
        self._totals = [np.bincount(codes, weight) for codes in groupings]
        self._inverses = [1 / np.where(total > 0, total, np.inf) for total in self._totals]
        self._first, *self._rest = np.argsort([-len(total) for total in self._totals], kind="stable").tolist()

    def residuals(self, columns: FloatArray) -> FloatArray:
        """What the effects leave of each of (k, n) columns."""
        left = columns.copy()
        for codes, effects in zip(self._groupings, self._solve(columns), strict=True):
            left -= effects.take(codes, axis=1)
        return left

    def fitted(self, columns: FloatArray) -> FloatArray:
        """The effects' part of each of (k, n) columns. A huge value of little weight costs it no digits."""
        first, *others = (
            e.take(g, axis=1) for g, e in zip(self._groupings, self._solve(columns), strict=True)
        )
        return sum(others, first)

    def effects(self, values: FloatArray) -> list[FloatArray]:
        """Each grouping's effects on (n,) values, centred.

        Where the rows fall into parts that share no level, the first grouping takes the parts' differences.
        """
        first, *others = (each[0] for each in self._solve(values[None]))
        for j, effects in enumerate(others, 1):
            of_first, part = np.split(self._parts(0, j), [len(first)])
            mean = np.bincount(part, self._totals[j] * effects) / np.bincount(part, self._totals[j])
            effects -= mean[part]
            first += mean[of_first]
        return [first - np.average(first, weights=self._totals[0]), *others]

    @property
    def rank(self) -> int:
        """How many of the dummies are independent. Past ``MOST_RANKED`` it sees only what pairs of groupings share."""
        levels = [len(total) for total in self._totals]
        if len(levels) > 2 and sum(levels) - max(levels) <= MOST_RANKED:
            plain = Absorber(self._groupings, np.ones(len(self._weight)))
            _, cross, among = plain._system
            left = np.linalg.eigvalsh((among - cross.T @ cross).toarray())
            return max(levels) + int(np.count_nonzero(left > 1e-11))
        shared = [
            [j < i and self._parts(j, i).max() + 1 for j in range(len(levels))] for i in range(len(levels))
        ]
        return sum(levels) + int(minimum_spanning_tree(-np.array(shared, dtype=float)).sum())

    def _solve(self, columns: FloatArray) -> list[FloatArray]:
        """For each grouping, (k, levels): effects that fit best. Only their sum over groupings is unique."""
        first = self._first
        found = {first: self._sums(first, columns) * self._inverses[first]}
        if self._rest:
            within = columns - found[first].take(self._groupings[first], axis=1)
            size = np.sqrt(np.einsum("kn,kn,n->k", within, within, self._weight))[:, None].clip(1e-150)
            scale, cross, _ = self._system
            rest = self._scaled(np.hstack([self._sums(j, within) for j in self._rest]) * scale / size) * size
            found[first] -= (cross @ rest.T).T * np.sqrt(self._inverses[first])
            edges = np.cumsum([len(self._totals[j]) for j in self._rest])[:-1]
            found |= zip(self._rest, np.split(rest * scale, edges, axis=1), strict=True)
        return [found[j] for j in sorted(found)]

    def _scaled(self, sums: FloatArray) -> FloatArray:
        """Solve (among − crossᵀ cross) e = sums for each of k rows, by conjugate gradients.

        They crawl where levels are linked only in long chains. That is just where a factorization stays sparse.
        """
        _, cross, among = self._system
        back = cross.T

        def times(flat: FloatArray) -> FloatArray:
            effects = flat.reshape(-1, len(sums))
            return np.ravel(among @ effects - back @ (cross @ effects))

        right, system = sums.T.ravel(), LinearOperator((sums.size, sums.size), times, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            flat, failed = cg(system, right, rtol=0, atol=TOLERANCE * np.sqrt(len(sums)), maxiter=MOST_STEPS)
        if failed:
            count, flat = cross.shape[0], np.zeros(sums.size)
            ridge = _RIDGE * sparse.eye_array(among.shape[0])  # since the dummies are collinear
            whole = sparse.block_array(
                [[sparse.eye_array(count), cross], [back, among + ridge]], format="csc"
            )
            factors = splu(whole, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            for _ in range(_REFINEMENTS):
                left = (right - times(flat)).reshape(-1, len(sums))
                flat += factors.solve(np.pad(left, [(count, 0), (0, 0)]))[count:].ravel()
        return np.asarray(flat.reshape(-1, len(sums)).T)

    @cached_property
    def _system(self) -> tuple[FloatArray, sparse.csr_array, sparse.csr_array]:
        """What scales the other groupings' dummies to unit length, and their products with the first's and their own."""
        rest = self._rest
        cross = sparse.hstack([self._cells(self._first, j) for j in rest], format="csr")
        among = sparse.block_array([[self._cells(i, j) for j in rest] for i in rest], format="csr")
        return np.sqrt(np.concatenate([self._inverses[j] for j in rest])), cross, among

    def _cells(self, i: int, j: int) -> sparse.csr_array:
        """The weight that each level of one grouping shares with each of another, over the roots of their own."""
        rows, columns = self._groupings[i], self._groupings[j]
        left, right = self._inverses[i], self._inverses[j]
        if i == j:
            return sparse.eye_array(len(left), format="csr")
        weight = self._weight * np.sqrt(left)[rows] * np.sqrt(right)[columns]
        return sparse.csr_array((weight, (rows, columns)), (len(left), len(right)))

    def _parts(self, i: int, j: int) -> IntArray:
        """For the levels of one grouping and then of another, which part of the rows they are linked in."""
        links, count = self._cells(i, j), len(self._totals[i])
        size = sum(links.shape)
        starts = np.pad(links.indptr, (0, size - count), "edge")
        graph = sparse.csr_array((links.data, links.indices + count, starts), (size, size))
        return np.asarray(connected_components(graph, directed=False)[1])

    def _sums(self, j: int, columns: FloatArray) -> FloatArray:
        return np.array([np.bincount(self._groupings[j], self._weight * column) for column in columns])
