"""The pinned commands, on few scenarios."""

import json
from typing import NamedTuple

from tests.insurers import ROOT, json_of, set_options

EXAMPLES = ("life", "pension", "nonlife", "composite")
EXACT, SEARCHED = 1e-10, 1e-6

FEW = {"run.scenarios": 16, "run.batches": 2}
SHORT = FEW | {"run.horizon": 15}
CONTROLLED = {"run.scenarios": 256, "run.batches": 4}  # enough for control variates
PLAN = SHORT | {"plan.years": 2, "plan.scenarios": 256, "plan.valuation_scenarios": 16}
CAPITAL = SHORT | {
    "capital.scenarios": 512,
    "capital.inner_scenarios": 16,
    "capital.fitting_points": 64,
    "capital.test_points": 8,
    "capital.ratio_points": 12,
}
ALLOCATION = SHORT | {
    "allocation.search_scenarios": 16,
    "allocation.frontier_points": 2,
    "allocation.scenarios": 1024,
}
QUOTES = {f"market.{name}": f"{name}.csv" for name in ("swaptions", "equity_options")}
QUOTES |= {"market.inflation_options": "inflation_options.csv", "calibration.starts": 1}


class Pinned(NamedTuple):
    example: str
    name: str
    words: tuple
    tolerance: float = EXACT

    @property
    def label(self):
        return f"{self.example}/{self.name}"

    def result(self, scratch):
        words = list(self.words)
        if self.name == "aggregate":  # of the example's own run
            saved = scratch / "result.json"
            saved.write_text(json.dumps(json_of("run", *words[1:])), encoding="utf-8")
            words[1:] = [saved, "--set", "scr.operational=1e6"]
        return json_of(*words)


def _of_example(example):
    folder = ROOT / "portfolios" / example

    def pinned(name, command, settings, *options, tolerance=EXACT):
        return Pinned(example, name, (command, folder, *options, *set_options(settings)), tolerance)

    yield pinned("check", "check", {})
    yield pinned("run", "run", CONTROLLED, "--trace", 1)
    yield pinned("aggregate", "aggregate", SHORT)
    yield pinned("compare-rules", "compare", SHORT)
    yield pinned("sweep", "sweep", SHORT, "--vary", "company.tax_rate=0.2,0.3")
    yield pinned("sensitivity", "sensitivity", SHORT | {"sensitivity.key_rates": "[2, 10]"})
    yield pinned("linkers", "linkers", SHORT, "--shares", "0,0.1")
    yield pinned("allocate", "allocate", ALLOCATION, tolerance=SEARCHED)
    yield pinned("project", "project", PLAN)
    yield pinned("capital", "capital", CAPITAL, tolerance=SEARCHED)
    yield pinned("scenarios", "scenarios", {"run.scenarios": 64, "run.horizon": 15})
    yield pinned("real-world", "scenarios", SHORT, "--real-world")
    yield Pinned(example, "curve", ("curve", folder / "curve.csv", "--shock", "down"))
    if example == "life":
        yield pinned("calibrate", "calibrate", QUOTES, tolerance=SEARCHED)
        yield pinned("compare-closings", "compare", SHORT, folder.with_name("composite"))
    if example == "nonlife":  # the composite has triangles of the same kinds
        for line in ("motor", "liability", "property"):
            yield Pinned(example, f"reserve-{line}", ("reserve", folder / f"{line}.csv"))
        bootstrap = ("reserve", folder / "motor.csv", "--method", "bootstrap")
        yield Pinned(example, "reserve-bootstrap", bootstrap)


PINNED = [one for example in EXAMPLES for one in _of_example(example)]
