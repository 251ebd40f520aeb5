"""The page, the workbook and the notebook's view of a result."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import alm
from alm.report import charts
from alm.report.blocks import Chart
from alm.report.page import page
from alm.report.pages.run import run_blocks
from alm.report.units import Unit, unit_of
from alm.report.workbook import workbook
from tests.insurers import COMPOSITE, LIFE, NONLIFE, PENSION, command, set_options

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


@pytest.mark.parametrize("folder", [LIFE, PENSION, NONLIFE, COMPOSITE], ids=lambda one: one.name)
def test_the_report_of_each_example_adds_up(folder):
    result = alm.run(alm.load(folder, FEW), paths=True)
    figures, blocks = result.figures, list(run_blocks(result))
    text = page(result, "Report", [b for b in blocks if not isinstance(b, Chart)]).decode()
    ratio, error = figures["coverage.scr"], result.standard_errors["coverage.scr"]
    assert re.search("<strong>(.*?)</strong>", text)[1] == f"{ratio:.1%}"
    assert f"<span>± {error:.1%}</span>" in text
    assets = sum(figures[f"assets.{name}"] for name in ("market_value", "other", "intangible"))
    total = f"{(assets + figures['recoverables.total']) / 1e6:,.2f}"
    assert ["Total", total, total] in [row[:3] for row in table_rows(text)]
    labels = [row[0] for row in table_rows(text) if row]
    assert ("mass" in labels) == (folder in (LIFE, COMPOSITE))
    assert all(digest[7:] in text for digest in result.run["inputs"].values())
    assert ("esg.hull_white.volatility" in text, "esg.g2." in text) == (True, False)

    drawn = {block.title: block.figure.data for block in blocks if isinstance(block, Chart)}
    (steps,), level = drawn["From the modules to the SCR"], 0.0
    for measure, value in zip(steps.measure, steps.y, strict=True):
        level += value * (measure == "relative")
        assert measure == "relative" or value == approx(level)
    assert level == approx(figures["scr.total"] / 1e6)
    assert sum(drawn["What each risk adds to the SCR"][0].x) == approx(level)
    assert ("Lapse rate" in drawn) == (folder in (LIFE, COMPOSITE))


def test_a_failed_check_is_said_at_the_top(life_result):
    broken = alm.Result(**vars(life_result) | {"figures": dict(life_result.figures)})
    broken.figures["checks.leakage"] = 0.01
    text = page(broken, "Report", list(run_blocks(broken))).decode()
    assert text.index("1 of the 3 checks on the projection FAIL") < text.index("<table")
    assert [row[-1] for row in table_rows(text) if row[:1] == ["Leakage"]] == ["FAIL"]


def test_the_workbook_holds_numbers_with_formats_and_units(written):
    out, result, _ = written
    book = openpyxl.load_workbook(out / "results.xlsx")
    cells = {row[0].value: row[1:] for row in book["figures"].iter_rows(min_row=6)}
    assert {name: row[1].value for name, row in cells.items()} == approx(result["figures"])
    for name, expected in {"scr.total": ("EUR", "#,##0.00"), "coverage.scr": ("%", "0.0%")}.items():
        assert (cells[name][0].value, cells[name][1].number_format) == expected
    assert Unit.NUMBER not in map(unit_of, result["figures"])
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
    content = workbook(alm.Result(_rows={table: [{column: 5.0}]}))
    sheet = openpyxl.load_workbook(io.BytesIO(content))[table]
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
    shown = life_result._repr_html_()
    assert table_rows(shown.replace("<code>", "").replace("</code>", ""))[1] == [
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
    blocks = [*run_blocks(result), Chart(charts.bars([NAME], {"x": [1.0]}, horizontal=True))]
    (file := tmp_path / "report.html").write_bytes(page(result, "Report", blocks))
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --disable-dev-shm-usage "
        "--enable-logging=stderr --virtual-time-budget=10000 --dump-dom"
    )
    words = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", file.as_uri()]
    words += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    shown = subprocess.run(words, capture_output=True, encoding="utf-8", check=True, timeout=120)
    # The page's policy forbids every request, and the console would tell of one that was tried.
    assert "default-src 'none'" in shown.stdout
    assert [line for line in shown.stderr.splitlines() if ":CONSOLE" in line] == []
    main = shown.stdout.partition("</main>")[0]
    drawings = re.findall(r"<figure.*?</figure>", main, re.DOTALL)
    assert len(drawings) == sum(isinstance(block, Chart) for block in blocks) == 11
    assert '<body data-drawn="11">' in main
    assert all(re.search(r'class="(point|js-line|annotation-text)"', one) for one in drawings)
    assert f">{result.figures['scr.total'] / 1e6:,.2f}</text>" in drawings[0]
    labels = re.findall(r">([^<]*)</text>", drawings[-1])
    assert SHOWN in [html.unescape(label).rstrip(" ") for label in labels]
