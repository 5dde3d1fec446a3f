"""What an additive model's features, weights and banks determine, whatever the response."""

import numpy as np

from fairstress_lib.errors import InputError
from fairstress_lib.models.gam_solver import Solver
from fairstress_lib.models.gam_spline import smoothing_spline
from fairstress_lib.models.moments import FloatArray
from fairstress_lib.models.precision import precision
from fairstress_lib.models.sample import Sample
from fairstress_lib.models.variation import require_variation


class Design:
    """One smoothing spline for each feature of a sample, each with ``df`` degrees of freedom."""

    def __init__(self, sample: Sample, df: float) -> None:
        self.sample, self.df = sample, df
        self.residual_df("pooled")
        rounding = 2 * precision(sample) * np.median(np.abs(sample.x + sample.origin), axis=0)
        self.splines = [
            smoothing_spline(values, sample.weight, df, name, error)
            for name, values, error in zip(sample.features, sample.x.T, rounding, strict=True)
        ]
        ends = np.cumsum([len(spline.penalty) for spline in self.splines])
        self.basis = np.empty((len(sample.y), ends[-1]))
        for spline, values, end in zip(self.splines, sample.x.T, ends, strict=True):
            self.basis[:, end - len(spline.penalty) : end] = spline.basis(values)

    def bases(self, x: FloatArray) -> list[FloatArray]:
        """Each spline's basis at its column of x, which is measured from the sample's origin."""
        return [spline.basis(values) for spline, values in zip(self.splines, x.T, strict=True)]

    def solver(self, method: str) -> Solver:
        sample = self.sample
        self.residual_df(method)
        # The penalty pins down every curve, so the fit is unique if the straight lines can be told apart.
        require_variation(sample, "within banks" if method == "feo" else "overall")
        group = sample.bank if method == "feo" else np.zeros_like(sample.bank)
        return Solver(self.basis, np.concatenate([s.penalty for s in self.splines]), sample.weight, group)

    def residual_df(self, method: str) -> float:
        """Rows less effective coefficients, as R counts them. It is an error if none are left."""
        rows, intercepts = len(self.sample.y), len(self.sample.banks) if method == "feo" else 1
        used = self.df * len(self.sample.features) + intercepts
        if used >= rows:
            raise InputError(
                f"The model has {used:g} effective coefficients ({self.df:g} for each feature, and "
                f"{intercepts} for the intercept{'s' * (intercepts > 1)}) but only {rows} rows. "
                "Lower df, use fewer features, or add rows."
            )
        return rows - used

    def f_statistics(self, y: FloatArray) -> FloatArray:
        """For each column of y, the F statistic that compares the pooled fit with the FEO fit."""
        pooled, feo = self.solver("pooled").deviance(y), self.solver("feo").deviance(y)
        return (pooled - feo) / (len(self.sample.banks) - 1) / (feo / self.residual_df("feo"))
