import numpy as np
import pandas as pd
import pytest

import fairstress_lib as fs
from fairstress_lib.sources.panel import OPTIONAL, REQUIRED
from fairstress_lib.study import coefficients, descriptives
from fairstress_lib.study.published import published
from fairstress_lib.study.study import Study
from fairstress_lib.topics.pooled_vs_feo import estimates


@pytest.fixture(scope="module")
def studies():
    return [Study.with_defaults(seed=seed, flows="year_to_date") for seed in range(20)]


def test_averages_over_twenty_seeds_are_close_to_the_published_tables(studies):
    means = sum(descriptives.descriptives(study)["mean"] for study in studies) / len(studies)
    target = published("descriptives").set_index(["rate", "category"])["mean"]
    np.testing.assert_allclose(means, target[means.index], rtol=0.15)

    slopes = sum(coefficients.past_due_alone(coefficients.slopes(study)) for study in studies) / len(studies)
    target = coefficients.past_due_alone(estimates.published_slopes()).loc[slopes.index]
    np.testing.assert_allclose(slopes[["pooled", "feo"]], target[["pooled", "feo"]], rtol=0.15)
    assert (slopes.loc[["CC", "FL", "CI"], "difference"] < 0).all()


def test_the_true_parameters_generate_the_losses(studies):
    """What is left after the true model has mean zero, persists, and is shared across banks."""
    mean, serial, common, recovered = [], [], [], []
    for study in studies:
        study = study.replace(flows="annualized", winsor=0, categories="CI")
        rows = study.sample("CI")
        truth = study.simulation.truth.loc["CI"].loc[rows["bank"]].set_axis(rows.index)
        error = rows["loss_rate"] - truth["intercept"] - (truth * rows[["past_due", "macro"]]).sum(axis=1)
        wide = rows.assign(error=error).pivot(index="quarter", columns="bank", values="error")
        mean.append(error.mean())
        serial.append(wide.corrwith(wide.shift()).mean())
        common.append(np.mean(wide.corr().to_numpy()[np.triu_indices(wide.shape[1], 1)]))
        fitted = coefficients.fit_category(study, "CI", "feo", "past_due+macro").params["past_due"]
        recovered.append(fitted / estimates.true_feo_slopes(study)["CI"])
    assert abs(np.mean(mean)) < 4 * np.std(mean) / np.sqrt(len(mean))
    assert np.mean(serial) > 0.4
    assert np.mean(common) > 0.15
    assert np.mean(recovered) == pytest.approx(1, abs=0.05)


def test_the_panel_has_fictional_unequal_banks_and_late_entrants(studies):
    panel = studies[0].panel
    assert list(panel.columns) == [*REQUIRED, *OPTIONAL]
    assert panel.notna().all().all()
    assert (panel[["balance", "charge_offs", "recoveries", "past_due"]] >= 0).all().all()
    entry = panel.groupby("bank")["quarter"].min()
    assert len(entry) == 35
    assert entry.index.str.startswith("SIM").all()
    assert 3 <= (entry > "2001Q1").sum() <= 6
    assert (descriptives.weight_of_largest(studies[0]) > 0.45).all()
    rates = studies[0].stages("FL").kept.pivot(index="quarter", columns="bank", values="past_due")
    assert rates.corrwith(rates.shift()).mean() > 0.9


def test_the_macro_history_has_three_recessions(studies):
    scores = sum(study.factor.scores for study in studies) / len(studies)
    assert set(scores[scores > 3].index.year) == {2001, 2008, 2009, 2020}


def test_a_seed_fixes_the_panel_and_it_survives_being_saved(studies, tmp_path):
    again = Study.with_defaults(seed=0).panel
    pd.testing.assert_frame_equal(again, studies[0].panel)
    assert not again.equals(studies[1].panel)
    again.to_csv(tmp_path / "panel.csv", index=False)
    pd.testing.assert_frame_equal(fs.read_panel(tmp_path / "panel.csv"), again, check_dtype=False)
