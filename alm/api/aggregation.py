"""`aggregate`: known figures, completed by the standard formula."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from alm.api.arguments import Changes, PathLike, as_mapping, as_table, changes
from alm.api.result import Result, command
from alm.balance_sheet.contributions import scr_contributions
from alm.io.results import KnownFigures, read_figures
from alm.io.settings import SettingsSource
from alm.model.limits import not_covered
from alm.model.problems import Findings, Serious, refusal, unknown
from alm.model.result import Row, describe_run, provisional_warning
from alm.model.settings.core import FileSettings, Settings
from alm.model.settings.values import number
from alm.registry.catalogue import declared
from solvency import RuleSet
from solvency.figures import (
    BENEFITS,
    LINES,
    TOTAL,
    derivable,
    figure_names,
    sign_problem,
    with_derived,
)
from solvency.rules_2027 import RULE_SETS

if TYPE_CHECKING:
    import pandas as pd

_BESIDE_THE_STATEMENTS = ("future_tax", "book_net_assets", "volatility_adjustment", "checks.")
_OTHER_BASES = ("statutory.", "solvency1.", "ias19.", "capital.", "next_year.")
"""The beginnings of the names of a result that nothing follows from, and that are passed on."""
_KEPT = (
    "What follows from --set by formula is computed again. What needs a projection, such as the "
    "best estimate, the other charges, the risk margin and deferred tax, is kept as saved."
)
_GIVEN = "--figures"  # never seen as a flag: the command line always gives a file
_Entry = tuple[str, float, int | None]
"""A name, its value, and its row if it comes from a table."""


@command
def aggregate(
    figures: "Mapping[str, object] | Result | pd.DataFrame | PathLike",
    *,
    rules: int | str | None = None,
    settings: Changes | None = None,
    strict: bool = False,
) -> Result:
    """From known figures, such as the charges of sub-modules, those that follow by formula.

    `figures` is a dict by name, a table of `figure` and `value`, a result, or a file of any of
    these. `settings` add figures or change them; in a result, what follows is computed again.

    >>> import alm
    >>> known = {"scr.gross.market.equity": 300, "scr.gross.market.property": 200}
    >>> round(alm.aggregate(known).figures["scr.gross.market"], 2)  # they correlate at 75%
    469.04
    """
    given, findings = changes(settings, {"rules": rules}), Findings()
    options = {key: one for key, one in given.items() if key.split(".")[0] in ("rules", "files")}
    placeholders = {"valuation_date": "2016-01-01", "market": {"curve": ""}}
    if (read := SettingsSource.of_changes(placeholders, options, findings).validated()) is None:
        raise findings.refusal()
    source, found = _read(figures, read.files, findings)
    rule_set = _rule_set(source, found, read)
    if isinstance(serious := found.run.get("serious"), list):  # the figures still rest on them
        findings.warnings += map(Serious, serious)
    added = _entries("--set", {key: given[key] for key in sorted(given.keys() - options)}, findings)
    saved = _checked(source, found.entries, rule_set, findings)
    changed = _checked("--set", added, rule_set, findings)
    if not (known := saved | changed) and not findings.problems:
        findings.refuse(source, "has no figures")
    findings.stop_if_refused()

    try:
        if found.is_result and changed:
            first = found.run["given"] if isinstance(found.run.get("given"), list) else saved
            known, more = _with_changes(saved, first, changed, rule_set)
            findings.warnings += more
        derived, warnings = with_derived(known, rule_set)
    except ValueError as error:
        raise refusal(source, str(error)) from None
    rows: list[Row] = [
        {"risk": risk, **amounts} for risk, amounts in scr_contributions(derived, rule_set).items()
    ]
    return Result(
        figures=derived,
        warnings=[*findings.warnings, *warnings, *provisional_warning(rule_set)],
        run=describe_run(rules=rule_set) | {"given": list(known), "inputs": findings.hashes},
        _rows={"contributions": rows},
    )


def _read(figures: object, files: FileSettings, findings: Findings) -> tuple[str, KnownFigures]:
    """With their name in a message."""
    if isinstance(figures, Result):
        entries = _entries(_GIVEN, figures.figures, findings)
        return _GIVEN, KnownFigures(entries, figures.run, is_result=True)
    if hasattr(figures, "items") and not hasattr(figures, "columns"):  # a dict or a series
        entries = _entries(_GIVEN, as_mapping("figures", figures, "a dict"), findings)
        return _GIVEN, KnownFigures(entries, {})
    table = as_table("figures", figures, others="a dict, an alm.Result, ")
    return table.name, read_figures(table, files, findings)


def _entries(source: str, values: Mapping[str, object], findings: Findings) -> list[_Entry]:
    """Nested dicts give dotted names."""
    entries: list[_Entry] = []
    for name, value in values.items():
        if isinstance(value, Mapping):
            entries += _entries(source, {f"{name}.{key}": value[key] for key in value}, findings)
            continue
        try:
            if not math.isfinite(amount := number(value)):
                raise ValueError(f"{value!r} is not a number")
            entries.append((name, amount, None))
        except ValueError as error:
            findings.refuse(source, str(error), column=name)
    return entries


def _rule_set(source: str, found: KnownFigures, settings: Settings) -> RuleSet:
    """A result keeps its own."""
    own = found.run.get("rules")
    name = str(settings.rules or own or settings.rule_set.name)
    if name not in RULE_SETS:
        raise refusal(source, unknown("rule set", name, RULE_SETS))
    if found.is_result and name != str(own or name):
        raise refusal(
            source,
            f"was worked out under the {own} rules, and its figures do not hold under the "
            f"{name} rules: `alm compare PORTFOLIO` values an insurer under both",
        )
    return RULE_SETS[name]


def _checked(
    source: str, entries: Iterable[_Entry], rules: RuleSet, findings: Findings
) -> dict[str, float]:
    """Each must be a figure of the rule set, given once, with a sign that it can have."""
    of_a_run = (
        one.name
        for one in declared()
        if not (one.table or "{" in one.name)
        and (one.statement or one.name.startswith((*_BESIDE_THE_STATEMENTS, *_OTHER_BASES)))
    )
    names, known = dict.fromkeys([*figure_names(rules), *of_a_run]), {}
    for name, value, row in entries:
        column = name if row is None else "figure"
        if name in known:
            findings.refuse(source, f"{name} is given twice", row, column)
        if name not in names and not name.startswith(_OTHER_BASES):
            findings.refuse(
                source, not_covered(name) or unknown("figure", name, names), row, column
            )
        elif problem := sign_problem(name, value):
            findings.refuse(source, f"{name} {problem}", row, name if row is None else "value")
        known[name] = value
    return known


def _with_changes(
    saved: Mapping[str, float], given: Collection[str], changes: Mapping[str, float], rules: RuleSet
) -> tuple[dict[str, float], list[str]]:
    """The figures to aggregate, and warnings. `given` names those that the result started from."""
    known = {name: value for name, value in saved.items() if name in given}
    for name in derivable(known, rules):
        del known[name]
    lines = [name for name in LINES if name in changes]
    if lines and set(BENEFITS) <= set(known) and not {TOTAL, *BENEFITS} & set(changes):
        raise ValueError(f"a change in {lines[0]} needs {' or '.join(BENEFITS)} to be set with it")
    if "deferred_tax" in changes and "own_funds.tier3" in known:
        before, after = (max(0.0, -side.get("deferred_tax", 0.0)) for side in (known, changes))
        known["own_funds.tier3"] = max(0.0, known["own_funds.tier3"] - before) + after

    warnings = [_KEPT]
    for name in changes:
        for side, other in (("scr.gross.", "scr.net."), ("scr.net.", "scr.gross.")):
            twin = name.replace(side, other)
            if name.startswith(side) and twin in saved and twin not in changes:
                warnings.append(f"{twin} is not set with {name}, so scr.adj_tp takes the gap.")
    return known | dict(changes), warnings
