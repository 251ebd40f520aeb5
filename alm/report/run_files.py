"""What `alm run` writes beside its result."""

from alm.io.results import Content, table_files
from alm.model.result import Result, rows_of
from alm.report.page import REPORT_FILE, page
from alm.report.pages.run import run_blocks
from alm.report.qrt.workbook import QRT_FILE, qrt_workbook
from alm.report.workbook import WORKBOOK_FILE, workbook

_BY_PATH = ("cash_flows", "rate_fans", "worst_paths")


def run_files(result: Result) -> dict[str, Content]:
    """From a result that has the tables by path."""
    files = table_files({name: rows_of(result)[name] for name in _BY_PATH})
    files[REPORT_FILE] = page(result, "Solvency II report", run_blocks(result))
    files[WORKBOOK_FILE] = workbook(result)
    if "scr.total" in result.figures:
        files[QRT_FILE] = qrt_workbook(result)
    return files
