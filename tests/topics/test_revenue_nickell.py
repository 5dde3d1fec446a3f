import numpy as np
import pytest

from fairstress_lib.topics.revenue.nickell import corrected, nickell_bias, simulated_bias, within_bias


@pytest.mark.parametrize("rho", [-0.6, 0, 0.5, 0.95])
def test_the_formula_has_its_known_special_cases(rho):
    assert nickell_bias(rho, 2) == pytest.approx(-(1 + rho) / 2)
    assert nickell_bias(rho, 3) == pytest.approx(-(2 + rho) * (1 + rho) / (2 * (3 + rho)))
    assert nickell_bias(rho, 10_000) == pytest.approx(-(1 + rho) / 9999, rel=0.01)


@pytest.mark.parametrize("periods", [2, 7, 80])
@pytest.mark.parametrize("rho", [-0.6, 0, 0.5, 0.95])
def test_the_autocovariances_give_nickells_formula(rho, periods):
    assert within_bias(rho, periods) == pytest.approx(nickell_bias(rho, periods))


@pytest.mark.parametrize("span", [1, 4])
@pytest.mark.parametrize(("rho", "periods"), [(0.5, 80), (0.9, 12)])
def test_simulation_finds_the_limit(rho, periods, span):
    mean, error = simulated_bias(rho, periods, span, 400, 40, np.random.default_rng(0))
    assert abs(mean - within_bias(rho, periods, span)) < 4 * error < abs(mean) / 4


def test_the_correction_undoes_the_bias():
    assert corrected(0.6 + within_bias(0.6, 40, 4), 40, 4) == pytest.approx(0.6)
    assert np.isnan(corrected(0.99, 40))
