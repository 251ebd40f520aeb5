"""Writing scenarios as one long table."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from alm.io.scenario_table import EXPORT_FORMAT, INDICES
from alm.model.problems import refusal
from esg import ScenarioSet

if TYPE_CHECKING:
    import pandas as pd

EXPORT_TERMS = (*range(1, 31), 40, 50, 75, 100)


def check_export(suffix: str) -> None:
    if suffix == "parquet":
        try:
            import pyarrow  # noqa: F401
        except ImportError:
            hint = 'in the almsim checkout, run pip install ".[parquet]"'
            raise refusal("--export", f"Parquet needs pyarrow: {hint}") from None


def export(blocks: Iterable[ScenarioSet], suffix: str, path: Path, *, risk_neutral: bool) -> None:
    """One row a scenario and year, written a block at a time."""
    first, writer = 1, None
    try:
        for scenarios in blocks:
            frame = _frame(scenarios, first)
            frame.insert(1, "risk_neutral", int(risk_neutral))
            if suffix == "csv":
                frame.to_csv(
                    path,
                    index=False,
                    mode="w" if first == 1 else "a",
                    header=first == 1,
                    float_format="%.12g",
                )
            else:
                import pyarrow
                from pyarrow import parquet

                table = pyarrow.Table.from_pandas(frame, preserve_index=False)
                writer = writer or parquet.ParquetWriter(path, table.schema)
                writer.write_table(table)
            first += len(scenarios)
    finally:
        if writer is not None:
            writer.close()


def _frame(scenarios: ScenarioSet, first: int) -> "pd.DataFrame":
    import pandas as pd

    paths, years = scenarios.deflator.shape
    columns = {
        "format": np.full(paths * years, EXPORT_FORMAT),
        "scenario": np.repeat(np.arange(first, first + paths), years),
        "year": np.tile(np.arange(years), paths),
        **{name: getattr(scenarios, name).ravel() for name in INDICES},
    }
    pricer = scenarios.pricer
    for kind, prices in (("nominal", pricer.nominal_prices), ("real", pricer.real_prices)):
        curves = np.stack(
            [prices(year, EXPORT_TERMS[-1])[:, EXPORT_TERMS] for year in range(years)], 1
        )
        columns |= {f"{kind}_{term}": curves[..., i].ravel() for i, term in enumerate(EXPORT_TERMS)}
    return pd.DataFrame(columns)
