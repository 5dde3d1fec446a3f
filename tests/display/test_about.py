"""The page says where its data come from, and which columns of the user's files count."""

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from fairstress_lib.display import about, output
from fairstress_lib.study.study import Study


@pytest.fixture
def notes(monkeypatch):
    def shown(study):
        outputs = []
        monkeypatch.setattr(output, "display", lambda bundle, **_: outputs.append(bundle["text/plain"]))
        about(study)
        return [text for text in outputs if "columns" in text]

    return shown


@pytest.fixture
def folds(monkeypatch):
    def shown(study):
        outputs = []
        monkeypatch.setitem(
            about.__globals__, "display", lambda bundle, **_: outputs.append(bundle["text/html"])
        )
        about(study)
        return BeautifulSoup("".join(outputs), "html.parser").select("details")

    return shown


def test_simulated_data_say_so_before_anything_is_unfolded(study, folds):
    source, parameters = folds(study)
    assert (source.summary.text, parameters.summary.text) == ("Simulated data", "Parameters (2 changed)")
    assert "fictional" in source.p.text and "fairstress build --real" in source.p.text


def test_real_data_are_credited_and_are_no_change_of_parameters(real_study, folds):
    source, parameters = folds(real_study)
    assert (source.summary.text, parameters.summary.text) == ("Real data: FFIEC Call Reports", "Parameters")
    assert "bankqtr_db" in source.p.text and "Federal Reserve Board" in source.p.text
    assert "imulated" not in str(source)


def test_a_users_panel_is_named_as_text_beside_invented_scenarios(study, tmp_path, folds):
    study.panel.to_csv(tmp_path / "R&amp;D.csv", index=False)
    study.macro.to_csv(tmp_path / "m.csv")
    source, _ = folds(study.replace(panel=tmp_path / "R&amp;D.csv", macro=tmp_path / "m.csv"))
    assert source.summary.text == "Data: R&amp;D.csv. Simulated scenarios"
    assert "fictional" not in source.text and str(tmp_path) not in source.text


def test_a_scenario_that_changes_only_unused_columns(macro_files, notes):
    history, scenario = macro_files
    usual, mine = (
        Study.with_defaults(macro=history, scenario=file, end="2019Q4", categories="CC")
        for file in (scenario(), scenario("offices.csv", vix=80, **{"Office prices": 50}))
    )
    assert (mine.scenarios.paths.to_numpy() == usual.scenarios.paths.to_numpy()).all()
    (note,) = notes(mine)
    used, unused = note.split("Not used")
    assert "offices.csv" in used and "house_prices" in used and "vix" not in used
    assert unused.endswith(": vix, Office prices.")


def test_columns_of_the_panel_and_the_history_that_nothing_reads(study, tmp_path, notes):
    study.panel.rename(columns={"allowance": "alowance"}).assign(fico=700).to_csv(
        tmp_path / "p.csv", index=False
    )
    study.macro.assign(oil=pd.NA).to_csv(tmp_path / "m.csv")
    panel, macro = notes(study.replace(panel=tmp_path / "p.csv", macro=tmp_path / "m.csv"))
    assert "p.csv" in panel and "past_due" in panel and panel.endswith(": alowance, fico.")
    assert "m.csv" in macro and "vix" in macro and macro.endswith(": oil.")
    assert str(tmp_path) not in panel + macro


def test_the_default_book_says_nothing_of_columns(study, notes):
    assert notes(study) == []


def test_nor_does_the_real_one(real_study, notes):
    assert notes(real_study) == []
