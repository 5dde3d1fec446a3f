"""Keeps alive the import paths that released chapters use, for people's own copies of them."""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_PREFIX = "fairstress_lib."

# Each old module, and the modules that now hold the names that have left it. The first to have a name wins.
MOVED = {
    "display.additive": "topics.additive.show",
    "display.aggregation": "topics.aggregation.show",
    "display.appendix": "display.significance display.labels topics.revenue.show",
    "display.attempt": "display.output",
    "display.comparison": "topics.conclusion topics.pooled_vs_feo.show",
    "display.corrections": "topics.corrections.show",
    "display.data": "_released.data topics.data.show",
    "display.data_appendix": "topics.data_appendix",
    "display.explore_evidence": "topics.explore_evidence.show",
    "display.explore_theory": "topics.explore_theory.show",
    "display.externalities": "_released.externalities display.sign_tables topics.externalities.show "
    "topics.externalities.spillovers",
    "display.fed_comparison": "topics.who_pays.show_fed _released.who_pays",
    "display.heterogeneity": "topics.background.show topics.data.show",
    "display.nonlinear": "_released.nonlinear topics.nonlinear.show",
    "display.opening": "topics.introduction",
    "display.own_panel": "topics.own_panel.show",
    "display.price": "display.comparison topics.price_of_fairness.show",
    "display.replication": "_released.replication _released.verdicts topics.replication.show",
    "display.revenue": "_released.revenue topics.revenue.show",
    "display.robustness": "_released.robustness topics.robustness.show",
    "display.significance": "_released.testing topics.testing.show",
    "display.size": "topics.size_and_power.show",
    "display.toy_drawing": "topics.pooling.show",
    "display.toy_pooling": "topics.feo.show topics.legitimate_information.show topics.pooling.show",
    "display.toy_rules": "_released.parity display.toy_drawing topics.other_rules.show topics.parity.show "
    "topics.legitimate_information.show",
    "display.toy_tables": "topics.legitimate_information.show",
    "display.verdicts": "_released.verdicts",
    "display.who_pays": "topics.who_pays.show _released.who_pays display.style",
    "models.backfit": "topics.nonlinear.backfit",
    "models.gam": "models.additive.gam",
    "models.model": "models.linear.model",
    "models.regressor": "models.learners.regressor",
    "run.options": "run.console.options",
    "sources.banks": "sources.filings.banks",
    "sources.items": "sources.filings.items",
    "sources.simulation": "sources.simulation.panel",
    "study.additive": "topics.additive.fits",
    "study.backtest": "topics.price_of_fairness.backtest",
    "study.coefficients": "_released.pooled_vs_feo topics.conclusion topics.pooled_vs_feo.estimates",
    "study.descriptives": "_released.data topics.background.mix topics.data.steps",
    "study.explore": "topics.explore_evidence.grid",
    "study.externalities": "topics.externalities.spillovers",
    "study.fed_comparison": "topics.who_pays.fed_comparison",
    "study.frontier": "topics.price_of_fairness.scores",
    "study.own_results": "_released.own_panel topics.own_panel.results",
    "study.projection": "topics.who_pays.projection _released.who_pays",
    "study.replication": "_released.replication topics.replication.findings",
    "study.revenue": "topics.revenue.fits",
    "study.robustness": "study.published topics.robustness.variants",
    "study.scores": "_released.price_of_fairness topics.price_of_fairness.scores",
    "study.size": "_released.size_and_power topics.size_and_power.rates",
    "study.testing": "_released.testing topics.testing.results",
    "study.transfers": "topics.who_pays.transfers _released.who_pays",
    "study.verdicts": "topics.replication.verdicts",
    "theory.aggregation": "_released.aggregation topics.aggregation.claims",
    "theory.bias": "topics.externalities.bias",
    "theory.checks": "display.checks",
    "theory.claims": "",
    "theory.claims.feo": "topics.feo.claims",
    "theory.claims.legitimate_information": "topics.legitimate_information.claims",
    "theory.claims.other_rules": "display.shared_claims topics.other_rules.claims",
    "theory.claims.parity": "display.shared_claims topics.parity.claims",
    "theory.claims.pooling": "topics.pooling.claims",
    "theory.derivatives": "_released.corrections",
    "theory.nickell": "topics.revenue.nickell",
    "theory.nonlinear": "topics.nonlinear.claims",
    "theory.printed": "topics.corrections.printed",
    "theory.sensitivity_checks": "_released.externalities theory.derivatives theory.reference topics.corrections.printed "
    "topics.externalities.claims",
    "theory.sign_rules": "display.shared_claims",
    "topics.conclusion": "_released.conclusion",
    "topics.pooled_vs_feo.estimates": "_released.pooled_vs_feo",
    "topics.replication.show": "_released.verdicts",
}


def _retired(name: str) -> list[str]:
    """What has left topics/x/show.py, say, is in _released/topics/x/show.py, and needs no entry above."""
    there = Path(__file__).parent.joinpath(*name.split(".")).with_suffix(".py")
    return [f"_released.{name}"] if "." in name and there.is_file() else []


def _has_moved(name: str) -> bool:
    return name in MOVED or bool(_retired(name))


def _home_names(name: str) -> list[str]:
    return [*_retired(name), *MOVED.get(name, "").split()]


def _homes(old: str) -> list[ModuleType]:
    """A module that is still there is followed by the home of what has since left it."""
    names = [each for home in _home_names(old.removeprefix(_PREFIX)) for each in (home, *_retired(home))]
    return [import_module(_PREFIX + name) for name in names]


def _find(old: str, name: str) -> Any:
    if name == "__all__":  # for import *
        return [key for home in (sys.modules[old], *_homes(old)) for key in vars(home) if key[0] != "_"]
    for home in [] if name.startswith("_") else _homes(old):
        if hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")


class _Importer(SourceFileLoader):
    """A module that is gone is filled from its homes. One that remains asks them for any name it lacks."""

    @classmethod
    def find_spec(cls, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or not _has_moved(name.removeprefix(_PREFIX)):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader = cls(name, spec.origin or "")
        return spec

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
            vars(module)["__getattr__"] = partial(_find, self.name)
        else:
            for home in reversed(_homes(self.name)):
                vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def install() -> None:
    sys.meta_path.insert(0, _Importer)
