"""The Lee-Carter fit of the portfolio in a folder, and its projected tables as a file."""

from collections.abc import Mapping
from pathlib import Path

from alm.io.formats.histories import fit_history
from alm.io.loading import settings_file
from alm.io.results import as_csv
from alm.io.settings import SettingsSource, defaulted
from alm.model.problems import Findings, refusal
from alm.model.result import Result, Row, describe_run
from alm.products.decrements import projected_tables
from alm.studies.longevity import fit_figures, fit_tables
from liabilities.mortality import cohorts_of

PROJECTED_FILE = "projected_mortality.csv"  # not mortality.csv, which could be the user's own


def longevity_result(path: Path, changes: Mapping[str, object]) -> tuple[Result, dict[str, bytes]]:
    """The report, and the files to write beside it. Only the settings and the history are read."""
    findings = Findings()
    source = SettingsSource.of_file(settings_file(path), changes, findings)
    if (settings := source.validated()) is None:
        raise findings.refusal()
    models = fit_history(settings, source)
    findings.stop_if_refused()
    if not models:
        raise refusal(path, "names no deaths and exposures; give longevity.history")
    figures, errors = fit_figures(models)
    section = settings.longevity
    run = {
        "settings": settings.model_dump(mode="json"),
        "defaults": defaulted(section, section, "longevity.") | findings.defaults,
        "inputs": findings.hashes,
    }
    result = Result(
        figures=figures,
        standard_errors=errors,
        warnings=findings.warnings,
        run=describe_run(rules=settings.rule_set) | run,
        _rows=fit_tables(models, settings),
    )
    rows: list[Row] = [
        {"table": table.name, "birth_year": born, "age": age, "rate": rate}
        for table in projected_tables(models)
        for born, cohort in cohorts_of(table).items()
        for age, rate in enumerate(cohort.death_rates.tolist(), cohort.first_age)
    ]
    return result, {PROJECTED_FILE: as_csv(rows)}
