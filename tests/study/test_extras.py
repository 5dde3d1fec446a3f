"""The parameter extra_features, and the prepared sample of a build on the user's own panel."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import fairstress_lib as fs
from fairstress_lib.display import about
from fairstress_lib.display.extras import extras_note
from fairstress_lib.display.labels import labelled
from fairstress_lib.locations import BOOK
from fairstress_lib.run.plan.jobs import plan
from fairstress_lib.run.publish.own_sample import write_sample
from fairstress_lib.run.read.pairs import read_pair
from fairstress_lib.run.read.source import Chapter
from fairstress_lib.run.sweep.tables import curves
from fairstress_lib.sources.panel import read_panel_file
from fairstress_lib.study import coefficients
from fairstress_lib.study.study import Study
from fairstress_lib.study.verdicts import study_verdicts
from fairstress_lib.topics.pooled_vs_feo import estimates


@pytest.fixture(scope="module")
def loans(study):
    """Shuffled, with missing quarters, and a column with empty cells and long tails."""
    rng = np.random.default_rng(1)
    rows = study.panel.query("category in ['CC', 'CI']").iloc[:, :7].sample(frac=0.97, random_state=1)
    growth = rng.standard_t(3, len(rows)).round(4) + rows["bank"].str[-2:].astype(int) / 10
    return rows.assign(
        **{"Loan Growth": growth.mask(rng.random(len(rows)) < 0.05)},
        region="North",
        founded=1900 + rows["bank"].str[-2:].astype(int),
        cards_only=growth.where(rows["category"] == "CC"),
    )


@pytest.fixture(scope="module")
def given(study, loans, tmp_path_factory):
    folder = tmp_path_factory.mktemp("extras")
    loans.to_csv(folder / "panel.csv", index=False)
    study.macro.to_csv(folder / "macro.csv")
    files = {name: str(folder / f"{name}.csv") for name in ("panel", "macro")}
    return files | {"min_quarters": 50, "extra_features": "loan_growth"}


@pytest.fixture(scope="module")
def own(given):
    return Study.with_defaults(**given)


def chapter(name):
    return Chapter(name, read_pair(BOOK / "chapters" / name))


@pytest.mark.parametrize("lag", [0, 1, 4])
def test_an_extra_is_lagged_by_the_calendar_unclipped_and_its_gaps_are_counted(own, loans, lag):
    cards = loans[loans["category"] == "CC"]
    filed = dict(zip(zip(cards["bank"], cards["quarter"], strict=True), cards["Loan Growth"], strict=True))
    before = own.replace(lag=lag, extra_features=None).sample("CC")
    expected = before.assign(loan_growth=[filed[row.bank, row.quarter - lag] for row in before.itertuples()])
    found = own.replace(lag=lag).stages("CC")
    pd.testing.assert_frame_equal(found.rows, expected.dropna().reset_index(drop=True), check_like=True)
    lost = expected["loan_growth"].isna().sum()
    assert found.funnel["rows"].diff()["With the extra features"] == -lost < 0


def test_the_saved_sample_gives_every_coefficient(own, given, tmp_path):
    jobs = plan([chapter("who_pays"), chapter("pooled_vs_feo")], given)
    write_sample(jobs, tmp_path)
    saved = pd.read_csv(tmp_path / "sample.csv")
    assert " ".join(saved) == "bank quarter category loss_rate past_due macro loan_growth weight"
    fits = estimates.coefficients(own).groupby(["category", "model", "method"])
    assert len(fits) == 8
    for (category, model, method), ours in fits:
        rows, x = saved[saved["category"] == category], [*model.split("+"), "loan_growth"]
        formula = f"loss_rate ~ {' + '.join(x)}" + " + C(bank)" * (method == "feo")
        theirs = smf.wls(formula, rows, weights=rows["weight"]).fit().params
        again = fs.fit(rows, y="loss_rate", x=x, bank="bank", weights="weight", method=method).params
        assert list(ours["term"]) == ["intercept", *x]
        assert list(ours["estimate"][1:]) == pytest.approx(list(theirs[x]), rel=1e-8)
        assert list(ours["estimate"]) == pytest.approx(list(again), rel=1e-10)


@pytest.mark.parametrize("panel", ["simulated", "real", "real_extended", "real_all_banks"])
def test_no_sample_is_saved_from_our_own_panels(panel, tmp_path):
    write_sample(plan([chapter("pooled_vs_feo")], {"panel": panel}), tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.book
def test_a_build_keeps_the_sample_out_of_the_site_and_the_notebooks(given, fairstress, tmp_path):
    options = [word for name, value in given.items() for word in ("-p", name, value)]
    fairstress("build", *options, "--only", "pooled_vs_feo", "--out", "out", cwd=tmp_path)
    lines = (tmp_path / "out/results/sample.csv").read_bytes().splitlines()
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    assert [path.name for path in files if lines[len(lines) // 2] in path.read_bytes()] == ["sample.csv"]
    assert "sample.csv" not in (tmp_path / "out/html/chapters/pooled_vs_feo.html").read_text(encoding="utf-8")


def test_a_model_with_extras_has_no_published_gap_and_is_not_called_alone(own):
    gaps = study_verdicts(own, own.models)
    assert gaps.xs("loan_growth", level="term")["p_value"].count() == 4
    assert gaps["published"].isna().all()
    assert study_verdicts(own)["published"].notna().all()
    assert labelled(gaps).index[0][0] == "Without factor"
    assert labelled(study_verdicts(own)).index[0][0] == "Past due alone"
    assert [len(rows) for rows in curves(gaps.reset_index(), own=False).values()] == [1, 1]


def test_the_pictures_keep_to_one_line_and_the_forecasts_do_not(own):
    rows = own.sample("CC")
    line, plane = (
        smf.wls(f"loss_rate ~ {x}", rows, weights=rows["weight"]).fit()
        for x in ("past_due", "past_due + loan_growth")
    )
    assert estimates.line_slopes(own).loc["CC", "pooled"] == pytest.approx(line.params["past_due"])
    assert list(coefficients.forecasts(own, "CC")["pooled"]) == pytest.approx(list(plane.fittedvalues))


def test_each_page_says_what_it_does_with_them(own, given, capsys):
    about(own)
    extras_note(own, "Both models hold them.")
    lost = len(own.replace(extra_features=None).whole_sample()) - len(own.whole_sample())
    page = capsys.readouterr().out
    assert f"We drop {lost} rows" in page
    assert "Not used, whatever they hold: region, founded, cards_only." in page
    assert "No model on this page" not in page

    told, untold = (
        plan([chapter("who_pays")], given | {"extra_features": x})[0] for x in ("loan_growth", None)
    )
    assert told.key != untold.key
    about(other := Study(told.arguments))
    page = capsys.readouterr().out
    assert "No model on this page holds the extra features (loan_growth)" in page
    assert "Not used, whatever they hold: region, founded, cards_only." in page
    pd.testing.assert_frame_equal(other.sample("CC"), Study(untold.arguments).sample("CC"))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("loan_growht", "no column of .*Did you mean Loan Growth.*Its columns are: bank, .*region"),
        ("Past Due", "has its own past_due.*under another name"),
        ("weight", "has its own weight"),
        ("region", r"line 2, column region: 'North' is not a number.*columns of 0 and 1"),
        ("founded", "'founded' has no variation within banks.*Drop it from extra_features"),
        ("loan_growth,Loan Growth", "collinear.*from extra_features"),
    ],
)
def test_a_mistake_gets_its_cause_and_cure(own, names, message):
    with pytest.raises(fs.InputError, match=message):
        own.replace(extra_features=names).check(["panel", "lag", "min_quarters"])


def test_a_category_without_the_column_is_left_out_with_the_reason(own):
    other = own.replace(extra_features="cards_only")
    assert other.categories == ["CC"]
    assert "No CI row of the sample has a lagged value of cards_only" in other.skipped["CI"]


def test_our_own_panels_offer_their_amounts(study):
    assets = study.panel.query("category == 'CC'").set_index(["bank", "quarter"])["total_assets"]
    rows = study.replace(extra_features="Total Assets").sample("CC")
    assert list(rows["Total Assets"]) == [assets[row.bank, row.quarter - 4] for row in rows.itertuples()]
    with pytest.raises(fs.InputError, match=r"Choose among .*total_assets.*a file of your own"):
        study.replace(extra_features="loan_growth").check(["panel"])


HEADER = ["bank", "quarter", "category", "balance", "charge_offs", "recoveries", "past_due", "Growth (%)"]


def three_rows(cells):
    return [HEADER, *(["A", f"2019Q{n}", "CC", "100,5", 1, 0, 2, cell] for n, cell in enumerate(cells, 1))]


def read_growth(cells, path):
    path.write_text("\n".join(";".join(map(str, row)) for row in three_rows(cells)), encoding="utf-8")
    return list(read_panel_file(path, ["growth"])[0]["growth"])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["4,5 %", "(1,5%)", "0"], [4.5, -1.5, 0]),
        (["1,234", "NA", "-2"], [1.234, np.nan, -2]),  # the balance settles the decimal mark
        (["yes", "no", ""], [1, 0, np.nan]),
    ],
)
def test_an_extra_is_read_as_people_save_it(cells, values, tmp_path):
    assert read_growth(cells, tmp_path / "panel.csv") == pytest.approx(values, nan_ok=True)


def test_a_column_that_is_partly_in_percent_is_refused(tmp_path):
    with pytest.raises(fs.InputError, match=r"line 3, column growth: '0,045' has no % sign"):
        read_growth(["4,5%", "0,045", "1%"], tmp_path / "panel.csv")


def test_excels_percentages_are_read_as_it_shows_them(tmp_path):
    book = openpyxl.Workbook()
    for row in three_rows([0.045, 1.2, -0.01]):
        book.active.append([100.5 if cell == "100,5" else cell for cell in row])
    for cell in book.active["H"][1:]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "panel.xlsx")
    assert list(read_panel_file(tmp_path / "panel.xlsx", ["growth"])[0]["growth"]) == [4.5, 120, -1]
