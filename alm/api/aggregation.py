"""A file of known figures, completed by the standard formula."""

from collections.abc import Mapping
from pathlib import Path

from alm.api.revision import revised
from alm.balance_sheet.contributions import scr_contributions
from alm.io.results import read_figures
from alm.io.settings import SettingsSource
from alm.model.limits import not_covered
from alm.model.problems import Findings, Serious, refusal, unknown
from alm.model.result import Result, Row, describe_run, provisional_warning
from alm.model.settings.values import number
from solvency.figures import figure_names, sign_problem, with_derived
from solvency.rules_2027 import RULE_SETS

_PASSED_THROUGH = (
    "assets.book_value book_net_assets tvog pvfp future_tax volatility_adjustment checks.leakage "
    "checks.deterministic_leakage checks.accounting_gap own_funds.surplus_funds "
    "statutory.provisions statutory.ceded_provisions solvency1.life_margin "
    "ias19.obligation.earned ias19.obligation.service ias19.obligation.accrual "
    "ias19.net_liability.earned ias19.net_liability.service ias19.net_liability.accrual"
)
_OTHER_BASES = ("statutory.", "solvency1.", "ias19.", "capital.", "next_year.")
"""Figures of a run that nothing follows from, and the beginnings of more."""


def aggregation_result(path: Path, changes: Mapping[str, object]) -> Result:
    """`changes` give figures, `rules` or the settings of `[files]`."""
    findings = Findings()
    options = {
        key: value for key, value in changes.items() if key.split(".")[0] in ("rules", "files")
    }
    placeholders = {"valuation_date": "2016-01-01", "market": {"curve": ""}}
    settings = SettingsSource.of_changes(placeholders, options, findings).validated()
    if settings is None:
        raise findings.refusal()
    entries, run, is_result = read_figures(path, settings.files, findings)
    name = str(settings.rules or run.get("rules") or settings.rule_set.name)
    if name not in RULE_SETS:
        raise refusal(path.name, unknown("rule set", name, RULE_SETS))
    if is_result and name != str(run.get("rules") or name):
        raise refusal(
            path.name,
            f"was worked out under the {run['rules']} rules, and its figures do not hold under the "
            f"{name} rules: `alm compare PORTFOLIO` values an insurer under both",
        )
    rules = RULE_SETS[name]
    if isinstance(serious := run.get("serious"), list):  # the saved figures still rest on them
        findings.warnings += map(Serious, serious)

    names, known = [*figure_names(rules), *_PASSED_THROUGH.split()], {}

    def take(file: str, name: str, value: float, row: int | None) -> None:
        column = "figure" if row else name
        if name not in names and not name.startswith(_OTHER_BASES):
            findings.refuse(file, not_covered(name) or unknown("figure", name, names), row, column)
        elif problem := sign_problem(name, value):
            findings.refuse(file, f"{name} {problem}", row, "value" if row else name)
        known[name] = value

    for name, value, row in entries:
        if name in known:
            findings.refuse(path.name, f"{name} is given twice", row, "figure" if row else name)
        take(path.name, name, value, row)
    saved, changed = dict(known), sorted(changes.keys() - options.keys())
    for name in changed:
        try:
            take("--set", name, number(changes[name]), None)
        except ValueError as error:
            findings.refuse("--set", str(error), column=name)
    if not known and not findings.problems:
        findings.refuse(path.name, "has no figures")
    findings.stop_if_refused()

    try:
        if is_result and changed:
            given = run["given"] if isinstance(run.get("given"), list) else saved
            known, cautions = revised(saved, given, {name: known[name] for name in changed}, rules)
            findings.warnings += cautions
        figures, warnings = with_derived(known, rules)
    except ValueError as error:
        raise refusal(path.name, str(error)) from None
    rows: list[Row] = [
        {"risk": risk, **amounts} for risk, amounts in scr_contributions(figures, rules).items()
    ]
    return Result(
        figures=figures,
        warnings=[*findings.warnings, *warnings, *provisional_warning(rules)],
        run=describe_run(rules=rules) | {"given": list(known), "inputs": findings.hashes},
        _rows={"contributions": rows},
    )
