"""One loss model for many banks, after Glasserman and Li, "Should Bank Stress Tests Be Fair?".

The names in ``__all__`` are the public interface. Each loads on first use, so that importing the
package, and so starting the command line, is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairstress_lib._released.paths import install

__version__ = "0.3.0"

install()

if TYPE_CHECKING:  # what editors and type checkers see
    from fairstress_lib.comparing.comparison import compare as compare
    from fairstress_lib.errors import InputError as InputError
    from fairstress_lib.errors import InputWarning as InputWarning
    from fairstress_lib.inference.gap import gap_test as gap_test
    from fairstress_lib.inference.heterogeneity import heterogeneity_test as heterogeneity_test
    from fairstress_lib.models.additive.gam import fit_gam as fit_gam
    from fairstress_lib.models.auditing.audit import audit as audit
    from fairstress_lib.models.learners.regressor import FEORegressor as FEORegressor
    from fairstress_lib.models.linear.fit import fit as fit
    from fairstress_lib.sources.macro import read_macro as read_macro
    from fairstress_lib.sources.panel import read_panel as read_panel
    from fairstress_lib.study.factor import macro_factor as macro_factor
    from fairstress_lib.theory.population import Population as Population
else:
    _HOMES = {
        "FEORegressor": "models.learners.regressor",
        "InputError": "errors",
        "InputWarning": "errors",
        "Population": "theory.population",
        "audit": "models.auditing.audit",
        "compare": "comparing.comparison",
        "fit": "models.linear.fit",
        "fit_gam": "models.additive.gam",
        "gap_test": "inference.gap",
        "heterogeneity_test": "inference.heterogeneity",
        "macro_factor": "study.factor",
        "read_macro": "sources.macro",
        "read_panel": "sources.panel",
    }

    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
