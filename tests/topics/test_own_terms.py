"""Flags, levels and degrees of freedom in a user's own table."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from statsmodels.formula.api import wls

import fairstress_lib as fs
from fairstress_lib._released.own_panel import slopes_by_statsmodels
from fairstress_lib.display import words
from fairstress_lib.locations import BOOK
from fairstress_lib.models.inputs.periods import read_periods
from fairstress_lib.run.console.parameter_file import parse_parameters
from fairstress_lib.run.live.page import as_text
from fairstress_lib.run.read.source import Book
from fairstress_lib.study.own_panel import degrees_of_freedom
from fairstress_lib.study.parameters import PARAMETERS
from fairstress_lib.study.study import Study
from fairstress_lib.topics.own_panel import curves, results, show

LOANS = pd.read_csv(Path(__file__).parents[1] / "models" / "gam_reference" / "mixed.csv")
COLUMNS = {"own_group": "bank", "own_outcome": "y", "own_features": "x1,x2,size,secured,grade"}
WRITERS = {
    "a.csv": lambda rows, path: rows.to_csv(path, index=False),
    "a.xlsx": lambda rows, path: rows.to_excel(path, index=False),
    "a.dta": lambda rows, path: rows.to_stata(path),
    "index.parquet": lambda rows, path: rows.set_index(["bank", "grade"]).to_parquet(path),
    "category.parquet": lambda rows, path: rows.astype({"grade": "category"}).to_parquet(path),
    "polars.parquet": lambda rows, path: pl.from_pandas(rows).write_parquet(path),
    "coded.parquet": lambda rows, path: (
        pl.from_pandas(rows).cast({"grade": pl.Categorical}).write_parquet(path)
    ),
}


@pytest.fixture
def own(tmp_path):
    def read(rows=LOANS, file="a.csv", **more):
        WRITERS[file](rows, tmp_path / file)
        return Study.with_defaults(own_table=tmp_path / file, own_weights="w", **COLUMNS | more).own

    return read


def graded(*cells):
    return LOANS.assign(grade=np.random.default_rng(0).choice(cells, len(LOANS)))


def test_a_table_with_levels_is_fitted_again_only_when_they_change(own):
    found = own()
    grade, first = found.rows["grade"], results.every_rule(found)[0]["feo"]
    assert results.every_rule(own())[0]["feo"] is first
    levels = grade.cat.categories
    for edited in (grade.cat.reorder_categories(levels[::-1]), grade.cat.rename_categories(levels[::-1])):
        found.rows["grade"] = edited
        expected = fs.fit(found.rows, **found.feature_spec).params
        assert results.every_rule(found)[0]["feo"].params.equals(expected)
        assert not expected.equals(first.params)


@pytest.mark.parametrize("file", WRITERS)
def test_every_format_gives_the_slopes_of_statsmodels(own, file):
    found = own(file=file)
    theirs = wls("y ~ x1 + x2 + size + secured + grade + C(bank)", LOANS, weights=LOANS.w).fit().params
    theirs.index = theirs.index.str.replace("[T.True]", "").str.replace("[T.", "[")
    ours = fs.fit(found.rows, **found.spec).params.iloc[1:]
    assert list(ours.index) == ["x1", "x2", "size", "secured", "grade[B]", "grade[C]", "grade[D]"]
    np.testing.assert_allclose(ours, theirs[ours.index])
    np.testing.assert_allclose(slopes_by_statsmodels(found)[1], ours)


def test_the_additive_fit_is_that_of_r(own):
    found = own()
    df = degrees_of_freedom(found, ["X1:2.5", "7", "size:1"])
    assert df == {"x1": 2.5, "x2": 7, "size": 1, "secured": 1, "grade": 1}
    models = {m: fs.fit_gam(found.rows, **found.feature_spec, df=df, method=m) for m in ("pooled", "feo")}
    theirs = LOANS[list(models)].mul(LOANS.w, axis=0).groupby(LOANS.bank).sum()
    theirs = theirs.div(LOANS.groupby("bank").w.sum(), axis=0)
    np.testing.assert_allclose(curves.by_group(found, models)[list(models)], theirs, atol=1e-3)


@pytest.mark.parametrize("file", ["a.csv", "a.xlsx", "polars.parquet"])
@pytest.mark.parametrize("numbers", [LOANS["size"], LOANS["size"].round() % 3])
def test_a_typo_among_numbers_is_an_error_with_its_line(own, file, numbers):
    with pytest.raises(
        fs.InputError, match=r"(csv, line 7|xlsx.* row 7|parquet, row 6), column size: '1O' is not a number"
    ):
        own(LOANS.assign(size=numbers.astype(str).mask(LOANS.index == 5, "1O")), file)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "2", "NR"], "'NR' is not a number.*as in G1"),
        (["1", "2", "-"], "could mean zero or not reported"),
        (["5%", "6%"], "%' is not a number"),
        (["2008-12-31", "2009-12-31"], "-31' is not a number"),
        ([f"{n} kg" for n in range(60)], "kg' is not a number"),
        (["TRUE", "FALSE", "TURE"], "'TURE' is neither true nor false"),
        (["A", "B", "b"], "Spell it one way"),
        (["A", "B", "#REF!"], "spreadsheet's error"),
        (["A"], "only level"),
    ],
)
def test_what_is_likelier_a_mistake_is_not_read_as_levels(own, cells, message):
    with pytest.raises(fs.InputError, match=message):
        own(graded(*cells))


@pytest.mark.parametrize(
    "levels",
    [("25-34", "65+", "<25"), ("36 months", "60 months"), ("EU", "NA"), ("House", "None"), ("F", "M")],
)
def test_levels_are_kept_as_written_and_a_row_without_one_is_left_out(own, levels):
    rows = graded(*levels)
    rows.loc[[1, 4], "grade"] = ["", "#N/A"]
    found = own(rows)
    assert (found.coding.levels["grade"], list(found.left_out.index)) == (levels, [3, 6])


def test_numbers_in_any_spelling_are_not_levels(own):
    found = own(graded("１，２３４．５", "($2)", "3e−1", "n/a", "4-"))
    assert not found.coding.levels and set(found.rows["grade"]) == {1234.5, -2, 0.3, -4}


def test_an_ordered_category_sets_the_base_and_may_hold_numbers(own):
    rows = graded("10", "9", "NR")
    order = ["unused", "NR", "9", "10"]
    ordered = rows.astype({"grade": pd.CategoricalDtype(order, ordered=True)})
    assert own(ordered, "index.parquet").coding.terms[-2:] == ("grade[9]", "grade[10]")
    with pytest.warns(fs.InputWarning, match="'NR' stands among numbers"):
        own(rows, "category.parquet")


def test_levels_stay_text_on_the_page(own):
    found, said = own(graded("$a$ <i>", "*b*")), []
    (chapter,) = Book(BOOK).select(["own_panel"])
    (cell,) = (cell.source for cell in chapter.notebook.cells if "coding.levels" in cell.source)
    names = {
        "own": found,
        "data": found.rows,
        "y": found.roles.outcome,
        "study": Study.with_defaults(),
        "say": said.append,
    }
    exec(cell, names | {"plain": words.plain, "words": words, "show": show})
    assert "two levels" in said[-1] and not set("$<") & set(said[-1]) and "**" not in said[-1]
    assert "grade[*b*]" in repr(show.columns_table(found))
    assert "has levels" in results.every_rule(found)[1]["conditional"]


@pytest.mark.parametrize(
    "written", ["a:b:6, c:1.5", "{'a:b': 6, c: 1.5}", "['a:b:6', c: 1.5]", "\n  a:b: 6\n  c: 1.5"]
)
def test_own_df_is_the_same_from_a_file_and_from_the_form(written):
    read = PARAMETERS["own_df"].read
    value = read(parse_parameters("mine.yml", f"own_df: {written}".encode())["own_df"])
    assert value == read(as_text(value)) == read({"a:b": 6, "c": 1.5}) == ["a:b:6", "c:1.5"]


@pytest.mark.parametrize(
    ("own_df", "message"),
    [
        ("x1", "own_df cannot be"),
        ("x1:0", "from 1 to 40"),
        ("x1:2,x1:3", "own_df cannot be"),
        ("sise:2", "not among own_features. Did you mean size"),
        ("grade:2", "it has levels"),
        ("secured:2", "only 2 distinct values"),
    ],
)
def test_a_bad_own_df_gives_the_cause(own, own_df, message):
    with pytest.raises(fs.InputError, match=message):
        own(own_df=own_df)


@pytest.mark.parametrize("file", WRITERS)
@pytest.mark.parametrize("levels", [("18_24", "25_34", "35_64"), ("[0,10)", "[10,20)", "[20,30)")])
def test_bands_are_levels_in_every_format(own, file, levels):
    rows = graded(*levels)
    found = own(rows, file)
    assert found.coding.levels["grade"] == levels
    theirs = wls("y ~ x1 + x2 + size + secured + grade + C(bank)", rows, weights=rows.w).fit().params
    np.testing.assert_allclose(fs.fit(found.rows, **found.spec).params[-2:], theirs.filter(like="grade"))


@pytest.mark.parametrize(
    "levels",
    [
        ["[-0.5,0)", "[0,Inf)"],
        ["]0,10[", "]10,20["],
        ["(0, 10)", "(10, 20)"],
        [f"({n},{n + 1}]" for n in range(33)],
    ],
)
def test_bands_with_any_brackets(own, levels):
    assert set(own(graded(*levels)).coding.levels["grade"]) == set(levels)


@pytest.mark.parametrize(
    ("cells", "file"),
    [
        ([1, 2, 5], "category.parquet"),
        (["1", "2", "5"], "coded.parquet"),
        (["1E1", "2E1", "1E2"], "a.csv"),
        (["01", "02", "10"], "a.xlsx"),
    ],
)
def test_numbers_that_may_be_codes_are_one_slope_with_a_warning(own, cells, file):
    with pytest.warns(fs.InputWarning, match=f"{file}.*'grade'.*one slope.*letter before") as warned:
        assert set(own(graded(*cells), file).rows["grade"]) == set(map(float, cells))
    assert len(warned) == 1


def test_so_are_numbers_under_statas_labels(own):
    with pytest.warns(fs.InputWarning, match="'grade' is categorical"):
        assert set(own(LOANS.astype({"grade": "category"}), "a.dta").rows["grade"]) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    "times",
    [[1935, 1936, 1937, 1939], [1, 2, 3, 5], [2008, 2008.25, 2008.5, 2009], [20083, 20084, 20091, 20093]],
)
def test_periods_with_a_decimal_comma(tmp_path, times):
    rows = LOANS.assign(year=np.resize(np.array(times, float), len(LOANS)))
    rows.to_csv(tmp_path / "a.csv", sep=";", decimal=",")
    found = Study.with_defaults(own_table=tmp_path / "a.csv", own_time="year", **COLUMNS).own
    assert list(read_periods(found.rows, "year", np.arange(4))) == [0, 1, 2, 4]


@pytest.mark.skipif(not hasattr(pl, "Int128"), reason="an older Polars")
def test_parquet_that_arrow_cannot_open_is_not_called_damaged(tmp_path):
    pl.from_pandas(LOANS).with_columns(id=pl.lit(1, pl.Int128)).write_parquet(tmp_path / "a.parquet")
    with pytest.raises(fs.InputError, match=r"^\S+ has a type.*Int128.*Int64"):
        Study.with_defaults(own_table=tmp_path / "a.parquet", **COLUMNS).check(["own_table"])
