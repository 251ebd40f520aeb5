"""The terminal, the page, the workbook and the notebook's view of a result."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import alm
from alm.model.figure import Figure, Unit
from alm.registry import catalogue
from alm.registry.subjects import PRODUCTS
from alm.report import front
from alm.report.charts import style
from alm.report.commands import run
from alm.report.document import (
    LABEL,
    Chart,
    Charts,
    Column,
    Heading,
    InTerminal,
    Line,
    OnPage,
    Paragraph,
    Table,
    scale_of,
    shown,
)
from alm.report.page import as_page
from alm.report.terminal import as_text
from alm.report.workbook import as_workbook, result_sheets
from tests.insurers import COMPOSITE, LIFE, NONLIFE, PENSION, ROOT, command, set_options

NAME = '=1+1 <b id="mine">R&D</b></script>\x1b[2J\u00a0é'
SHOWN = NAME.replace("\x1b", "?")
FEW = {"run.scenarios": 16, "run.horizon": 12}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A composite whose name and first non-life line look like a formula and like markup."""
    folder = shutil.copytree(COMPOSITE, tmp_path_factory.mktemp("run") / "insurer")
    lines = (folder / "nonlife.csv").read_text(encoding="utf-8")
    (folder / "nonlife.csv").write_text(lines.replace("\nMotor,", "\n=A1<i>,"), encoding="utf-8")
    out, options = folder.parent / "out", set_options(FEW | {"name": NAME})
    outcome = command("run", folder, *options, "--trace", 5, "--out", out)
    assert outcome.exit_code == 0, outcome.stderr
    return out, json.loads((out / "result.json").read_text()), outcome.stdout


def table_rows(text):
    rows = re.findall(r"<tr.*?</tr>", text)
    return [[html.unescape(c) for c in re.findall(r"<td[^>]*>(.*?)</td>", row)] for row in rows]


def page_without_charts(result):
    return as_page(result, "Report", shown(run.run(result, scale_of(result)), Charts)).decode()


def workbook_of(result):
    return openpyxl.load_workbook(io.BytesIO(as_workbook(result_sheets(result), [])))


@pytest.mark.parametrize("folder", [LIFE, PENSION, NONLIFE, COMPOSITE], ids=lambda one: one.name)
def test_the_report_of_each_example_adds_up(folder):
    result = alm.run(alm.load(folder, FEW), paths=True)
    figures, text = result.figures, page_without_charts(result)
    ratio, error = figures["coverage.scr"], result.standard_errors["coverage.scr"]
    assert re.search("<strong>(.*?)</strong>", text)[1] == f"{ratio:.1%}"
    assert f"<span>± {error:.1%}</span>" in text
    assets = sum(figures[f"assets.{name}"] for name in ("market_value", "other", "intangible"))
    total = f"{(assets + figures['recoverables.total']) / 1e6:,.2f}"
    assert ["Total", total, total] in [row[:3] for row in table_rows(text)]
    labels = [row[0] for row in table_rows(text) if row]
    assert ("Mass lapse" in labels) == (folder in (LIFE, COMPOSITE))
    assert all(digest[7:] in text for digest in result.run["inputs"].values())
    assert ("esg.hull_white.volatility" in text, "esg.g2." in text) == (True, False)

    drawn = {key: chart.data for key, chart in result.charts.items()}
    (steps,), level = drawn["scr"], 0.0
    for measure, value in zip(steps.measure, steps.y, strict=True):
        level += value * (measure == "relative")
        assert measure == "relative" or value == approx(level)
    assert level == approx(figures["scr.total"] / 1e6)
    assert sum(drawn["scr_contributions"][0].x) == approx(level)
    assert ("lapse_rate" in drawn) == (folder in (LIFE, COMPOSITE))
    manual = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    (keys,) = re.findall(r"^\| `run` \|.*", manual, re.MULTILINE)
    assert set(drawn) <= set(re.findall(r"`(\w+)`", keys))


def test_a_failed_check_is_said_at_the_top(life_result):
    broken = replace(life_result, figures=life_result.figures | {"checks.leakage": 0.01})
    text = page_without_charts(broken)
    assert "checks on the projection FAIL" in " ".join(front.summary(broken).split())
    assert text.index("1 of the 3 checks on the projection FAIL") < text.index("<table")
    assert [row[-1] for row in table_rows(text) if row[:1] == ["Leakage"]] == ["FAIL"]


def test_a_products_own_figure_is_a_line_of_the_balance_sheet(life_result, monkeypatch):
    """Half of the annuities become another product's."""
    toy = Figure("best_estimate.toy", "Toys", "The best estimate of toys")
    monkeypatch.setattr(PRODUCTS[-1], "figures", (*PRODUCTS[-1].figures, toy))
    half = life_result.figures["best_estimate.annuities"] / 2
    parts = {"best_estimate.annuities": half, "best_estimate.toy": half}
    result = replace(life_result, figures=life_result.figures | parts)
    assert re.search(
        rf"\n    Annuities .*\n(    .*\n)*    Toys +{half / 1e6:.2f}\n", front.summary(result)
    )
    rows = {row[0]: row[1:] for row in reversed(table_rows(page_without_charts(result))) if row}
    assert (rows["Toys"][1], rows["Total"][0]) == (f"{half / 1e6:.2f}", rows["Total"][1])
    sheet = workbook_of(replace(result, _rows={}))["figures"]
    assert ("best_estimate.toy", "EUR", approx(half), None, "Toys") in list(sheet.values)


def test_one_document_is_drawn_to_the_terminal_and_the_page():
    result = alm.Result(figures={"scr.total": 5e7}, run={"settings": {"currency": "EUR"}})
    lines = [
        Line({LABEL: "Whole", "net": 3e6, "net_error": 2e4, "gross": 4e6}, total=True),
        Line({LABEL: "Part", "net": -1e6}, depth=1),
        Line({LABEL: "Ratio", "net": 1.5}, Unit.RATIO),
    ]
    table = Table(lines, [LABEL, "net", Column("gross", detail=True)], "Sums", name="any", brief=2)
    blocks = [Heading("Empty"), Table([]), Heading("Full"), table]
    blocks += [OnPage([Paragraph("On paper.")]), InTerminal([Paragraph("On screen.")])]
    assert as_text(result, blocks).splitlines() == [
        "Figures",
        "Amounts in EUR million. ± is one standard error.",
        "",
        "Full",
        "Sums                                        Net of profit sharing",
        "  Whole                                                      3.00 ± 0.02",
        "    Part                                                    -1.00",
        "  --out gives all 3 rows.",
        "",
        "On screen.",
    ]
    text = as_page(result, "Report", blocks).decode()
    assert table_rows(text)[1:] == [
        ["Whole", "3.00", "± 0.02", "4.00"],
        ["Part", "-1.00", "", ""],
        ["Ratio", "150.0%", "", ""],
    ]
    assert [word in text for word in ("On paper", "On screen", "Empty")] == [True, False, False]


def test_a_wide_statement_has_its_errors_beneath():
    years = [f"year_{year}" for year in range(8)]
    cells = dict.fromkeys(years, 100.0) | {f"{year}_error": 2.0 for year in years[1:]}
    table = Table([Line({LABEL: "Result", **cells}, Unit.AMOUNT)], [LABEL, *years])
    values, errors = as_text(alm.Result(), [table]).splitlines()[-2:]
    assert (values.split(), errors.split()) == (["Result", *["100.00"] * 8], ["±", *["2.00"] * 7])
    assert len(values) == len(errors)


def test_a_result_that_names_no_command_gets_a_plain_report():
    stored = alm.read_result(ROOT / "tests" / "stored" / "format_1" / "result.json")
    result = replace(stored, run={k: one for k, one in stored.run.items() if k != "command"})
    expected = f"{result.figures['scr.total']:,.2f}"
    assert re.search(rf"\n  scr.total +{expected} ", front.summary(result))
    files = front.files(result)
    assert (list(files), result.charts) == (["report.html", "results.xlsx"], {})
    assert ["scr.total", expected] in [row[:2] for row in table_rows(files["report.html"].decode())]


def test_the_workbook_holds_numbers_with_formats_and_units(written):
    out, result, _ = written
    book = openpyxl.load_workbook(out / "results.xlsx")
    cells = {row[0].value: row[1:] for row in book["figures"].iter_rows(min_row=6)}
    assert {name: row[1].value for name, row in cells.items()} == approx(result["figures"])
    for name, expected in {"scr.total": ("EUR", "#,##0.00"), "coverage.scr": ("%", "0.0%")}.items():
        assert (cells[name][0].value, cells[name][1].number_format) == expected
    assert Unit.NUMBER not in [catalogue.figure_of(name).unit for name in result["figures"]]
    names, units, first = book["shocks"].iter_rows(min_row=4, max_row=6, values_only=True)
    assert dict(zip(names, first, strict=True)) == approx(result["tables"]["shocks"][0])
    assert (units[names.index("gross_error")], units[names.index("leakage")]) == ("EUR", "%")
    assert set(book.sheetnames) >= {"worst_paths", "rate_fans", "assumptions", "inputs"}

    rows = list(book["trace"].iter_rows(min_row=5, values_only=True))
    labels = [row[0] if row else None for row in rows]
    opening, closing = labels.index("Opening"), labels.index("Closing")
    assert sum(row[4] for row in rows[opening:closing]) == approx(rows[closing][4])
    assert (labels[opening - 1], rows[closing][2]) == ("Assets at market value", "EUR")


@pytest.mark.parametrize(
    ("table", "column", "unit"),
    [
        ("durations", "key_rate", "years"),
        ("durations", "assets_duration_error", "years"),
        ("longevity_by_age", "level", None),
        ("losses", "level", "%"),
        ("allocations", "change.expected_return", "%"),
        ("linkers", "linker_share", "%"),
        ("cash_flow_gap", "indexed_gap", "amount"),
    ],
)
def test_a_column_has_the_unit_of_its_table(table, column, unit):
    sheet = workbook_of(alm.Result(_rows={table: [{column: 5.0}]}))[table]
    assert (sheet["A5"].value, "%" in sheet["A6"].number_format) == (unit, unit == "%")


def test_the_terminal_names_the_worst_path(written):
    out, _, summary = written
    worst = pd.read_csv(out / "worst_paths.csv")
    assert re.search(r"--trace (\d+)", summary)[1] == str(worst["path"][worst["pvfp"].idxmin()])


def test_a_users_text_stays_text(written):
    out, result, summary = written
    assert (result["run"]["settings"]["name"], summary[: len(NAME)]) == (NAME, SHOWN)
    text = (out / "report.html").read_text(encoding="utf-8")
    assert ("<b id=" in text, "=A1<i>" in text, SHOWN in html.unescape(text)) == (
        False,
        False,
        True,
    )
    assert pd.read_csv(out / "nonlife_lines.csv")["id"][0] == "'=A1<i>"
    assert openpyxl.load_workbook(out / "results.xlsx")["nonlife_lines"]["A6"].value == "=A1<i>"
    for name in ("results.xlsx", "qrt.xlsx"):
        with zipfile.ZipFile(out / name) as archive:
            assert not any(b"<f>" in archive.read(part) for part in archive.namelist())


def test_a_notebook_shows_the_headlines(life_result):
    view = life_result._repr_html_()
    assert table_rows(view.replace("<code>", "").replace("</code>", ""))[1] == [
        "coverage.scr",
        "SCR coverage ratio",
        f"{life_result.figures['coverage.scr']:.1%}",
        f"± {life_result.standard_errors['coverage.scr']:.1%}",
        "",
    ]
    assert life_result.to_frame()["standard_error"].to_dict() == life_result.standard_errors
    odd = alm.Result(figures={NAME: 1.0}, warnings=[NAME], run={"settings": {"name": NAME}})
    assert ("<b id" in odd._repr_html_(), odd._repr_html_().count("&lt;b id")) == (False, 3)


def test_a_saved_run_is_aggregated_onto_a_page(written, tmp_path):
    out, result, _ = written
    assert command("aggregate", out / "result.json", "--out", tmp_path).exit_code == 0
    rows = table_rows((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert ["scr.total", f"{result['figures']['scr.total']:,.2f}"] in rows


def test_a_run_without_out_does_not_import_what_draws_pages():
    words = [sys.executable, "-X", "importtime", "-m", "alm", "run", NONLIFE, *set_options(FEW)]
    imports = subprocess.run(words, capture_output=True, text=True, check=True).stderr
    assert " alm.report.terminal\n" in imports
    assert not re.search(r" (plotly|jinja2)\n", imports)


@pytest.mark.slow
def test_a_browser_draws_every_chart_from_the_file_alone(tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (browser := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("there is no Chromium on the PATH")
    result = alm.run(alm.load(COMPOSITE, FEW | {"name": NAME}), paths=True)
    mine = Chart("mine", style.bars([NAME], {"x": [1.0]}, horizontal=True), "Mine")
    blocks = [*run.run(result, scale_of(result)), mine]
    (file := tmp_path / "report.html").write_bytes(as_page(result, "Report", blocks))
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --disable-dev-shm-usage "
        "--enable-logging=stderr --virtual-time-budget=10000 --dump-dom"
    )
    words = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", file.as_uri()]
    words += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    drawn = subprocess.run(words, capture_output=True, encoding="utf-8", check=True, timeout=120)
    # The page's policy forbids every request, and the console would tell of one that was tried.
    assert "default-src 'none'" in drawn.stdout
    assert [line for line in drawn.stderr.splitlines() if ":CONSOLE" in line] == []
    main = drawn.stdout.partition("</main>")[0]
    drawings = re.findall(r"<figure.*?</figure>", main, re.DOTALL)
    assert len(drawings) == len(result.charts) + 1 == 11
    assert '<body data-drawn="11">' in main
    assert all(re.search(r'class="(point|js-line|annotation-text)"', one) for one in drawings)
    assert f">{result.figures['scr.total'] / 1e6:,.2f}</text>" in drawings[0]
    labels = re.findall(r">([^<]*)</text>", drawings[-1])
    assert SHOWN in [html.unescape(label).rstrip(" ") for label in labels]
