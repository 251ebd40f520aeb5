"""An insurer's Solvency II balance sheet: `alm.run(alm.example("life"))`.

Each command is a function here, with its options as keywords, and returns a `Result`. A portfolio
is a `Portfolio` or a path, and a table is a data frame or a path. These keywords recur:

- `settings` changes any setting by its dotted name, as `--set` does.
- `strict` refuses inputs that bring a serious warning.
- `threads` is by default one for each core. It does not change a digit.
- `scheduler` is the address of a dask.distributed cluster to run on.
- `store` is a folder where a study keeps each finished case, and from which it resumes.
- `progress` shows a bar in a terminal, and says on standard error when the engine is compiled.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from alm.api.calculators import aggregate, curve, reserve
    from alm.api.economy import calibrate, scenarios
    from alm.api.portfolio import Portfolio, example, load
    from alm.api.result import Result, read_result
    from alm.api.studies import allocate, capital, linkers, project, sensitivity, sweep
    from alm.api.valuation import check, compare, convert, run
    from alm.model.problems import InputError

__all__ = [
    "InputError",
    "Portfolio",
    "Result",
    "aggregate",
    "allocate",
    "calibrate",
    "capital",
    "check",
    "compare",
    "convert",
    "curve",
    "example",
    "linkers",
    "load",
    "project",
    "read_result",
    "reserve",
    "run",
    "scenarios",
    "sensitivity",
    "sweep",
]

_HOMES = {
    "alm.api.calculators": "aggregate curve reserve",
    "alm.api.economy": "calibrate scenarios",
    "alm.api.portfolio": "Portfolio example load",
    "alm.api.result": "Result read_result",
    "alm.api.studies": "allocate capital linkers project sensitivity sweep",
    "alm.api.valuation": "check compare convert run",
    "alm.model.problems": "InputError",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `alm --help` does not wait for the numerical libraries."""
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'alm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
