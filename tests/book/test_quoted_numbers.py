"""Numbers that are written out in prose are those of the record."""

import re

from fairstress_lib.study.headlines import among_all_banks, from_quarters
from fairstress_lib.topics.size_and_power.rates import wald_size


def prose(path):
    return " ".join(path.read_text(encoding="utf-8").split())


def test_the_same_findings_stand_in_the_same_order_everywhere(root):
    def findings(page):
        unlinked = re.sub(r"\[([^]]+)\]\([^)]*\)", r"\1", prose(root / page))
        return re.findall(r" \d\. \*\*(.+?)\*\*", unlinked.partition("firmest")[2])

    assert len(findings("README.md")) == 5
    for page in ("book/index.md", "chapters/introduction.md", "chapters/conclusion.md"):
        assert findings(page) == findings("README.md"), page


def test_the_readmes_findings(root):
    text, quarters, cards = prose(root / "README.md"), from_quarters(), among_all_banks().loc["CC"]
    assert f"Among 28 identical banks, its 5% test of equal means rejects {wald_size(28, 80):.0%}" in text
    assert f"{quarters['CC']:.0%} of it in credit cards, and {quarters['FL']:.0%} in mortgages" in text
    assert f"{cards.pooled:.2f} against {cards.feo:.2f}, with the {cards.banks:.0f} lenders" in text


def test_the_other_tests_of_the_card_gap(root):
    measured = prose(root / "docs/size_and_power.md").split("measured: rivals")[1].split("end: rivals")[0]
    (cr2, cr3, wild, ours), *sizes = re.findall(r"\| ([\d.]+) " * 4, measured)
    rivals = [float(size) for row in sizes for size in row[:3]]
    text = prose(root / "chapters/our_tests.md")
    assert cr2 == cr3
    assert re.search(f"ours gives p = {ours}, .* CR3 give {cr3}, and the wild cluster bootstrap {wild}", text)
    assert f"reject {min(rivals):.0f}% to {max(rivals):.0f}% of true nulls" in text
    assert f"ours at most {max(float(row[3]) for row in sizes):.0f}%" in text


def test_how_often_the_papers_gap_test_errs(root):
    low, high = re.search(
        r"Gap, `paper` \| ([\d.]+) to ([\d.]+)", prose(root / "docs/size_and_power.md")
    ).groups()
    assert (round(float(low) / 5), round(float(high) / 5)) == (2, 5)
    assert "about two to five times too often" in prose(root / "chapters/testing.md")
