"""An insurer's Solvency II balance sheet: `alm.run(alm.load("portfolios/life"))`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from alm.api.run import run
    from alm.io.loading import load
    from alm.model.portfolio import Portfolio
    from alm.model.problems import InputError
    from alm.model.result import Result

__all__ = ["InputError", "Portfolio", "Result", "load", "run"]

_MODULES = {
    "InputError": "alm.model.problems",
    "Portfolio": "alm.model.portfolio",
    "Result": "alm.model.result",
    "load": "alm.io.loading",
    "run": "alm.api.run",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `alm --help` does not wait for the numerical libraries."""
    if name not in _MODULES:
        raise AttributeError(f"module 'alm' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
