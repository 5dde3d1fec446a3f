"""The book has enough exercises, and the instructor's page sets only those that exist."""

import ast
import re
from collections import Counter

from fairstress_lib.locations import BOOK
from fairstress_lib.run.read.source import Book
from fairstress_lib.run.render.edition import without_solutions

NOT_MAIN = {
    "our_tests",
    "conclusion",
    "corrections",
    "data_appendix",
    "explore_theory",
    "explore_evidence",
    "sign_rules",
}
EXERCISES = {
    chapter.name: re.findall(
        r"\{admonition\} Exercise \d+ \((\w+), (\w+)\)",
        "\n".join(cell.source for cell in chapter.notebook.cells),
    )
    for chapter in Book(BOOK).chapters
}


def test_there_are_forty_of_every_kind_and_difficulty():
    found = [exercise for exercises in EXERCISES.values() for exercise in exercises]
    assert len(found) >= 40
    counts = Counter(label for exercise in found for label in exercise)
    assert counts.keys() == {"easy", "medium", "hard", "derivation", "code", "policy"}
    assert min(counts.values()) >= 10


def test_each_main_chapter_has_a_mix_of_three():
    for name in EXERCISES.keys() - NOT_MAIN:
        assert len(EXERCISES[name]) >= 3, name
        assert all(len(set(labels)) > 1 for labels in zip(*EXERCISES[name], strict=True)), name


def test_the_plans_fill_the_class_and_set_real_exercises():
    page = (BOOK / "book" / "teaching.md").read_text(encoding="utf-8")
    starts, ends = zip(*re.findall(r"^\| (\d+)–(\d+) \|", page, re.MULTILINE), strict=True)
    assert (*starts, "75") == ("0", *ends)
    assigned = re.findall(r"chapters/(\w+)\.ipynb\): ([\d, ]+)", page)
    assert assigned
    for name, numbers in assigned:
        assert max(map(int, re.findall(r"\d+", numbers))) <= len(EXERCISES[name]), name


def names(cells, context):
    nodes = [node for cell in cells if cell.cell_type == "code" for node in ast.walk(ast.parse(cell.source))]
    found = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, context)}
    if context is ast.Store:
        found |= {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
        found |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
        found |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return found


def test_no_chapter_needs_a_name_that_only_a_solution_defines():
    for chapter in Book(BOOK).chapters:
        kept = without_solutions(chapter.notebook).cells
        lost = names(chapter.notebook.cells, ast.Store) - names(kept, ast.Store)
        assert not lost & names(kept, ast.Load), chapter.name
