"""What the built book says and holds."""

import json
import re
import shutil
import subprocess

import pandas as pd
import pytest

from fairstress_lib.run.read.source import Book
from fairstress_lib.study.recorded import FOLDER, recorded
from fairstress_lib.study.study import Study
from fairstress_lib.topics.pooled_vs_feo.estimates import coefficients

pytestmark = pytest.mark.book


def page(run, name):
    return (run / "html" / "chapters" / f"{name}.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_real_build_saves_the_studys_coefficients(real_book, real_files):
    saved = pd.read_csv(real_book / "results" / "coefficients.csv")
    assert list(saved.columns) == ["category", "model", "term", "method", "estimate", "n_banks", "n_obs"]
    pd.testing.assert_frame_equal(saved, coefficients(Study.with_defaults(**real_files)), rtol=1e-10)


def test_each_page_shows_its_parameters_and_offers_its_notebook(simulated_book, root):
    for chapter in Book(root).chapters:
        text = page(simulated_book, chapter.name)
        shown = text.partition('class="fs-parameters"')[2].partition("</details>")[0]
        assert all(f">{name}<" in shown for name in chapter.parameters), chapter.name
        assert f'href="../_sources/chapters/{chapter.name}.ipynb"' in text
        download = json.loads(
            (simulated_book / "html/_sources/chapters" / f"{chapter.name}.ipynb").read_bytes()
        )
        assert any(cell.get("outputs") for cell in download["cells"])
        assert str(root) not in text


def test_simulated_data_is_called_simulated(simulated_book, root):
    for chapter in Book(root).chapters:
        if "panel" in chapter.parameters and chapter.name != "replication":  # which shows only real results
            text = page(simulated_book, chapter.name)
            assert "<summary><strong>Simulated data</strong>" in text
            assert "fairstress build --real" in text


@pytest.mark.slow
def test_real_data_is_not(real_book):
    for name in ("background", "data", "pooled_vs_feo", "conclusion"):
        assert not re.search("fs-simulated|SIM0", page(real_book, name))


@pytest.mark.slow
def test_the_real_book_credits_its_sources_by_name(real_book, root):
    for chapter in Book(root).chapters:
        if "panel" in chapter.parameters:
            text = page(real_book, chapter.name)
            assert "Real data: FFIEC Call Reports" in text
            assert not re.search(r"call_panel|_Domestic\.csv|DFAST_2026|fs-real|Simulated scenarios", text), (
                chapter.name
            )


def test_the_default_book_says_what_real_banks_show(simulated_book, root):
    """Every chapter that estimates something from the panel does."""
    for chapter in Book(root).chapters:
        if "min_quarters" in chapter.parameters:
            assert "FFIEC Call Reports" in page(simulated_book, chapter.name), chapter.name


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.csv")))
def test_the_record_of_real_results_is_not_stale(real_book, name):
    """After a deliberate change, remake it with: python tools/record_real.py"""
    fresh = pd.read_csv(real_book / "results" / f"{name}.csv", keep_default_na=False, na_values="")
    pd.testing.assert_frame_equal(recorded(name), fresh, check_dtype=False, rtol=1e-4, atol=1e-7)


def test_stock_papermill_runs_a_chapter_and_its_text_follows(root, tmp_path, checkout_env):
    papermill = shutil.which("papermill", path=checkout_env["PATH"])
    command = [papermill, "chapters/pooled_vs_feo.ipynb", tmp_path / "out.ipynb", "-p", "lag", "2"]
    subprocess.run(command, cwd=root, env=checkout_env, check=True, capture_output=True)
    shown = json.dumps(
        [cell.get("outputs") for cell in json.loads((tmp_path / "out.ipynb").read_bytes())["cells"]]
    )
    assert "two quarters" in shown
    assert "four quarters" not in shown
