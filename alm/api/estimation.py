"""The real-world parameters that a history gives."""

from collections.abc import Mapping
from pathlib import Path

from alm.io.formats.histories import STEPS, read_history
from alm.io.grids.sources import Source
from alm.io.loading import settings_file
from alm.io.settings import SettingsSource
from alm.model.problems import Findings, refusal
from alm.model.result import Result, Row, describe_run
from alm.model.settings.core import Settings
from esg.real_world.estimation import Estimation, Series, estimate_economy
from esg.real_world.inference import residual_tests


def estimation_result(
    path: Path, changes: Mapping[str, object]
) -> tuple[Result, dict[str, object]]:
    """The report, and the settings found."""
    findings = Findings()
    source = SettingsSource.of_file(settings_file(path), changes, findings)
    source.merge_parameters()
    settings, history = source.validated(), source.locate("real_world.history")
    if settings is None or findings.problems:
        raise findings.refusal()
    if history is None:
        raise refusal(path, "names no history; give real_world.history")
    result, estimates = estimate_real_world(history, settings)
    chosen = settings.real_world.model_dump(include={"rates", "inflation", "equity"})
    return result, {f"real_world.{n}": v for n, v in chosen.items() if v is not None} | estimates


def estimate_real_world(path: Source, settings: Settings) -> tuple[Result, dict[str, object]]:
    """Estimate the models that `settings.real_world` chooses.

    Return the result, and the estimates under the dotted names of their settings.
    """
    findings = Findings()
    history = read_history(path, settings, findings)
    found = estimate_economy(settings.real_world.economy(), history)
    for column, message in found.refusals:
        findings.refuse(path.name, message, column=column or None)
    if not found.estimates and not found.refusals:
        findings.refuse(path.name, f"gives no estimate. {' '.join(found.warnings)}")
    findings.stop_if_refused()
    return _result(found, settings, findings), dict(_dotted(found.estimates))


def _dotted(values: dict[str, float]) -> dict[str, float]:
    return {f"real_world.{name}": value for name, value in values.items()}


def _span(name: str, series: Series) -> Row:
    first, last = (f"{month // 12}-{month % 12 + 1:02}" for month in series.months[[0, -1]])
    step, count = STEPS[series.step_months], series.values.size
    return {"name": name, "step": step, "first": first, "last": last, "observations": count}


def _result(found: Estimation, settings: Settings, findings: Findings) -> Result:
    tests: list[Row] = [
        test._asdict()
        | {"name": f"{driver}.{test.name}", "observations": one.values.size, "passed": test.passed}
        for driver, one in found.residuals.items()
        for test in residual_tests(one.values)
    ]
    warnings = findings.warnings + found.warnings
    if failed := [str(test["name"]) for test in tests if not test["passed"]]:
        warnings.append(f"The residuals fail these tests at the 5% level: {', '.join(failed)}.")
    return Result(
        figures=_dotted(found.estimates | found.statistics),
        standard_errors=_dotted(found.standard_errors),
        warnings=warnings,
        run=describe_run()
        | {"settings": settings.model_dump(mode="json"), "inputs": findings.hashes},
        _rows={
            "residual_tests": tests,
            "series": [_span(name, series) for name, series in found.history.items()],
        },
    )
