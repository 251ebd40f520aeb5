"""Small insurers written to disk, and ways to run them."""

import json
import textwrap
from pathlib import Path

import numba
from typer.testing import CliRunner

import alm
from alm.cli import app
from alm.valuation.deterministic import DeterministicRun

ROOT = Path(__file__).parents[1]
LIFE, NONLIFE, COMPOSITE, PENSION = (
    ROOT / "portfolios" / name for name in ("life", "nonlife", "composite", "pension")
)

NO_VOLATILITY = {
    "esg.hull_white.volatility": 0,
    "esg.jarrow_yildirim.real_volatility": 0,
    "esg.jarrow_yildirim.index_volatility": 0,
    "esg.equity_volatility": 0,
    "esg.property_volatility": 0,
}


def command(*arguments):
    """Run `alm` in this process. An exception, which a user would see as a traceback, is raised."""
    return CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)


def json_of(*arguments):
    outcome = command(*arguments, "--json")
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def set_options(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def call_step(step, *arguments):
    """Steps of the kernel can only be called from compiled code."""
    return numba.njit(lambda *values: step(*values))(*arguments)


class Insurer:
    """Starts with a flat 3% curve, 2% inflation, no tax, no dynamic lapses and year-end exits."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.settings = {
            "company.tax_rate": 0,
            "lapses.dynamic": "none",
            "run.timing": "year_end",
            "run.scenarios": 256,
        }
        (folder / "portfolio.toml").write_text(
            'valuation_date = 2025-12-31\n[market]\ncurve = "curve.csv"\n'
        )
        self.flat_curve(0.03)

    def flat_curve(self, rate):
        rows = "".join(f"{year},{rate}\n" for year in range(1, 151))
        return self.tables(curve="maturity,rate\n" + rows)

    def tables(self, **texts):
        for name, text in texts.items():
            content = textwrap.dedent(text).strip() + "\n"
            (self.folder / f"{name}.csv").write_text(content, encoding="utf-8")
        return self

    def set(self, settings):
        self.settings |= settings
        return self

    def load(self):
        return alm.load(self.folder, self.settings)

    def result(self):
        """Through the command line."""
        return json_of("run", self.folder, *set_options(self.settings))

    def figures(self):
        return self.result()["figures"]

    def ledger(self):
        """The accounts on the deterministic path, which must balance."""
        run = DeterministicRun.of(self.load())
        assert abs(run.leakage) < 1e-12
        assert run.ledger["accounting_gap"].max() < 1e-12 * run.ledger["book_assets"].max()
        return run.ledger

    def problems(self):
        try:
            self.load()
        except alm.InputError as error:
            return [str(problem) for problem in error.problems]
        return []
