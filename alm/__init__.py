"""An insurer's Solvency II balance sheet: `alm.run(alm.load("portfolios/life"))`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from alm.api import run
    from alm.files.findings import InputError
    from alm.files.loading import load
    from alm.portfolio.portfolio import Portfolio
    from alm.valuation.result import Result

__all__ = ["InputError", "Portfolio", "Result", "load", "run"]

_MODULES = {
    "InputError": "alm.files.findings",
    "Portfolio": "alm.portfolio.portfolio",
    "Result": "alm.valuation.result",
    "load": "alm.files.loading",
    "run": "alm.api",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `alm --help` does not wait for the numerical libraries."""
    if name not in _MODULES:
        raise AttributeError(f"module 'alm' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
