"""The rows, figures and checks of the introduction and the chapters on pooling and FEO."""

import numpy as np
import pytest
import sympy

import fairstress_lib as fs
from fairstress_lib.display import toy_drawing
from fairstress_lib.display.checks import CheckFailed
from fairstress_lib.study.parameters import PARAMETERS
from fairstress_lib.study.study import Study
from fairstress_lib.theory.quarters import simulate_quarters
from fairstress_lib.topics.feo import claims as feo
from fairstress_lib.topics.feo import show as feo_show
from fairstress_lib.topics.introduction import two_lines
from fairstress_lib.topics.pooling import claims as pooling
from fairstress_lib.topics.pooling import show as pooling_show

TOY = Study({name: each.default for name, each in PARAMETERS.items() if name.startswith("toy_")}).toy

VARIANCE = "(p1*sigma1**2 + p2*sigma2**2 + p1*p2*(mu1 - mu2)**2)"
WITHIN = "(p1*sigma1**2*beta1 + p2*sigma2**2*beta2)"
LAMBDA = f"p1*p2*(mu1 - mu2) / {VARIANCE}"
FORMULAS = {
    pooling.derivation: [
        "+".join(f"p{s}*((a + b*mu{s} - m{s})**2 + (b - beta{s})**2*sigma{s}**2)" for s in (1, 2)),
        f"({WITHIN} + p1*p2*(mu1 - mu2)*(m1 - m2)) / {VARIANCE}",
        f"p1*(sigma1**2 + p2*mu1*(mu1 - mu2)) / {VARIANCE}",
    ],
    feo.derived_coefficients: [
        "p1*(m1 - b*mu1) + p2*(m2 - b*mu2)",
        "m1 - m2 - b*(mu1 - mu2)",
        f"{WITHIN} / (p1*sigma1**2 + p2*sigma2**2)",
    ],
    feo.derived_identity: [f"beta_F + delta*{LAMBDA}", LAMBDA],
}


@pytest.mark.parametrize("check", FORMULAS)
def test_a_derivation_fails_with_one_wrong_subscript_in_any_formula(check):
    right = [sympy.sympify(text) for text in FORMULAS[check]]
    assert check(*right).findings
    for n, formula in enumerate(right):
        wrong = formula.subs({"mu2": "mu1", "beta2": "beta1"})
        with pytest.raises(CheckFailed):
            check(*right[:n], wrong, *right[n + 1 :])


@pytest.mark.parametrize("method", ["pooled", "feo", "ate"])
def test_the_rows_give_the_economys_own_lines(method):
    fitted = fs.fit(simulate_quarters(TOY, 3), y="y", x="x", bank="bank", method=method)
    assert fitted.params.to_numpy() == pytest.approx(TOY.fit(method).params.to_numpy())


def test_a_tiny_bank_still_has_rows_with_its_line_and_noise():
    rows = simulate_quarters(TOY.replace(p=[0.998, 0.001, 0.001]), 0).query("bank == 'C'")
    assert np.polyfit(rows.x, rows.y, 1) == pytest.approx([0.6, 2.4])
    assert np.std(rows.y - 2.4 - 0.6 * rows.x) == pytest.approx(0.5)


def test_no_seed_gives_a_negative_past_due_rate():
    assert min(simulate_quarters(TOY, seed).x.min() for seed in range(100)) > 0
    assert toy_drawing.span(TOY).min() > 0


@pytest.mark.parametrize(
    "draw", [lambda *args: two_lines(*args).figure, pooling_show.draw_pooled_line, feo_show.draw_guess]
)
def test_a_figure_names_the_banks_and_shows_every_row_at_a_positive_rate(draw):
    figure = draw(TOY, 0)
    x = np.concatenate([cloud.get_offsets()[:, 0] for cloud in figure.axes[0].collections])
    assert sorted(x) == sorted(simulate_quarters(TOY, 0).x)
    assert x.min() > 0
    assert [text.get_text() for text in figure.legends[0].texts] == ["Bank A", "Bank B", "Bank C"]
