"""A logit with an intercept for each level of some groupings, by Newton's method and without their dummies.

Each step is weighted least squares: of (y − p) / v on the features and the effects, with the weights w v, where
v = p (1 − p). An outcome between 0 and 1 has the same equations, Σ w x (y − p) = 0.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from fairstress_lib.errors import InputError, listing
from fairstress_lib.models.absorbing import Absorber
from fairstress_lib.models.inputs.sample import Sample
from fairstress_lib.models.inputs.variation import require_net_variation, require_variation
from fairstress_lib.models.logistic import separation
from fairstress_lib.models.logistic.intercepts import common_intercept, intercepts
from fairstress_lib.models.moments import FloatArray, solve

TOLERANCE = 1e-7  # of the last step. The error that it leaves is of the order of its square.
CERTAIN = 1e-5  # of the outcome's variance: a row with less v than this may be on its way to 0 or 1
MOST_STEPS = 200
_NO_WEIGHT = 1e-30  # a v that counts for nothing, and can still be divided by


class LogitFit:
    """The slopes, with an intercept for each level of the sample's ``effects`` and, for FEO, for each bank.

    Only ``rows`` inform them. ``groupings``, ``log_odds``, ``error`` (y − p) and ``variance`` (v) are of those
    rows, as is ``net``, what the effects leave of the features. ``intercept`` keeps the mean of all rows.
    """

    def __init__(self, sample: Sample, *, banks: bool) -> None:
        self.sample, self.banks = sample, banks
        named = [(sample.bank, sample.banks)] * banks + list(sample.effects)
        self._all = [codes for codes, _ in named] or [np.zeros_like(sample.bank)]
        self._names = listing(repr(labels.name) for _, labels in named)
        require_variation(sample, "within banks" if banks else "overall")
        if sample.effects:
            net = Absorber(self._all, sample.weight).residuals(sample.x.T)
            require_net_variation(sample, (net * sample.weight) @ net.T / len(sample.y), banks=banks)
        self.rows = rows = separation.informative(sample.y, self._all)
        if len(rows) < len(sample.y) and (terms := separation.undetermined(sample, self._all, rows)):
            raise separation.uninformed(sample, terms, rows, self._names)
        self.groupings = [separation.renumbered(codes[rows]) for codes in self._all]
        self.y, self.weight = sample.y[rows], sample.weight[rows]
        self._maximize(np.ascontiguousarray(sample.x.T[:, rows]))
        self.intercept = common_intercept(sample, self.slope)

    @property
    def forecast(self) -> FloatArray:
        """(n,): every row's probability, without the effects."""
        return expit(self.intercept + self.sample.x @ self.slope)

    @property
    def coefficients(self) -> int:
        """How many were fitted: the slopes, and the effects that are finite and not redundant."""
        return len(self.slope) + Absorber(self.groupings, self.weight).rank

    @property
    def bias(self) -> FloatArray:
        """(d,): the slopes' bias from estimating each effect on few rows, to first order, if rows are independent.

        An error δ in an effect moves p by v δ, which the slopes do not see, and by v (1 − 2p) δ² / 2, which they do.
        A row pulls its own effect towards it, so its squared error is divided by one less its share of the level.
        """
        weight, noise = self.weight * self.variance, np.zeros(len(self.y))
        for codes in self.groupings:
            total = np.bincount(codes, weight)[codes]
            squares = (self.weight * self.error / total) ** 2 / (1 - weight / total).clip(1e-9)
            noise += np.bincount(codes, squares)[codes]
        return solve(self.information, self.net @ (weight * (expit(self.log_odds) - 0.5) * noise))

    def as_line(self) -> Sample:
        """The last step's regression, whose least squares with the same effects gives these slopes."""
        sample = self.sample
        y, weight = sample.x @ self.slope, sample.weight * _NO_WEIGHT
        y[self.rows] += self.error / self.variance
        weight[self.rows] = self.weight * self.variance
        return replace(sample, y=y, weight=weight / weight.mean())

    def bank_effects(self) -> FloatArray:
        """What each bank's log odds need, beside the further groupings' centred effects, to match its mean outcome."""
        sample, rows = self.sample, self.rows
        line = (sample.x @ self.slope)[rows]
        effects = Absorber(self.groupings, self.weight).effects(self.log_odds - line)
        further = sum(
            [each[codes] for each, codes in zip(effects, self.groupings, strict=True)][self.banks :]
        )
        none, only = sample.bank_sums(sample.y) == 0, sample.bank_sums(1 - sample.y) == 0
        found = np.select([none, only], [-np.inf, np.inf], np.nan)
        present, bank = np.unique(sample.bank[rows], return_inverse=True)
        found[present] = intercepts(self.intercept + line + further, self.y, self.weight, bank)
        return found

    def _maximize(self, x: FloatArray) -> None:
        """Start from even odds, where v is greatest, so that the first steps fall short and do not overshoot."""
        self.slope, self.log_odds = np.zeros(len(x)), np.zeros(len(self.y))
        mean, spread = np.average(self.y, weights=self.weight), x.std(axis=1)
        for _ in range(MOST_STEPS):
            change, step = self._step(x)
            settled = np.abs(self.variance * step).max() <= TOLERANCE * mean * (1 - mean)
            length = self._length(step)
            self.slope += length * change
            self.log_odds += length * step
            if settled:
                self._require_overlap(CERTAIN * mean * (1 - mean))
                if (np.abs(change) <= TOLERANCE * (np.abs(self.slope) + 1 / spread)).all():
                    self.error -= self.variance * length * step
                    return
        self._require_overlap(CERTAIN * mean * (1 - mean))
        raise InputError(
            f"The logit did not settle in {MOST_STEPS} steps. Look for extreme values in the weights and in "
            f"{listing(map(repr, self.sample.coding.names))}, or use link='identity'."
        )

    def _step(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Newton's change in the slopes, and in each row's log odds."""
        chance = expit(self.log_odds)
        self.error = self.y - chance
        # A floor under v changes the path and not its end. It keeps (y − p) / v within what can be solved for.
        self.variance = np.maximum(chance * (1 - chance), 1e-10 * np.abs(self.error) + _NO_WEIGHT)
        weight = self.weight * self.variance
        fitted = Absorber(self.groupings, weight).fitted(np.vstack([x, self.error / self.variance]))
        self.net = x - fitted[:-1]
        self.information = (self.net * weight) @ self.net.T
        scale = np.sqrt(self.information.diagonal()).clip(1e-150)
        score = self.net @ (self.weight * self.error) / scale
        # Separation makes the information singular, and is named once the other rows have settled.
        change = np.linalg.lstsq(self.information / np.outer(scale, scale), score, rcond=1e-14)[0] / scale
        return change, fitted[-1] + change @ self.net

    def _length(self, step: FloatArray) -> float:
        """Halve the step until the likelihood rises. It must, once no row's log odds move by more than one."""

        def loss(log_odds: FloatArray) -> float:
            softplus = np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds)))
            return float(self.weight @ (softplus - self.y * log_odds))

        length, longest = 1.0, np.abs(step).max()
        before = loss(self.log_odds) if longest > 1 else np.inf
        while length * longest > 1 and loss(self.log_odds + length * step) > before * (1 + 1e-13):
            length /= 2
        return length

    def _require_overlap(self, least: float) -> None:
        """The rows that are still in doubt must determine every slope."""
        doubtful = np.maximum(self.variance, np.abs(self.error)) > least
        rows = self.rows[doubtful | ((self.y > 0) & (self.y < 1))]
        if len(rows) < len(self.rows) and (terms := separation.undetermined(self.sample, self._all, rows)):
            raise separation.separated(self.sample, terms, self._all, self.rows, self._names)
