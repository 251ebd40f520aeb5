"""The summary of `alm scenarios`."""

from alm.model.result import Result, rows_of
from alm.report.terminal import heading, text_table


def scenario_summary(result: Result) -> str:
    figures, errors, run = result.figures, result.standard_errors, result.run["settings"]["run"]
    measure = result.run["measure"].replace("_", "-")
    lines = [
        heading(result.run),
        f"{run['scenarios']:,} {measure} scenarios in {run['batches']} batches",
        "",
    ]
    if tests := rows_of(result)["tests"]:
        lines += [*text_table(tests), ""]
    lines += [f"  {name:<28}{figures[name]:>8.2%} ± {error:.2%}" for name, error in errors.items()]
    if tests:
        lines += ["", f"{len(tests) - figures['tests.failed']:.0f} of {len(tests)} tests pass."]
    return "\n".join(lines)
