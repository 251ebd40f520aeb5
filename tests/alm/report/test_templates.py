"""The workbook of reporting templates, read back as a user's spreadsheet would."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tests.insurers import COMPOSITE, LIFE, NONLIFE, PENSION, command, set_options

CASES = {
    "example": ({}, ""),
    "every own-fund item": (
        {
            "name": "=Example",
            "rules": 2027,
            "company.surplus_funds": 10e6,
            "company.tax_losses": 60e6,
            "company.justified_future_tax": 20e6,
        },
        "a,intangible,3e6,0\nb,reinsurance_receivable,1e6,1e6\nc,subordinated_tier1,40e6,40e6\n"
        "d,subordinated_tier3,9e6,9e6\n",
    ),
}


@pytest.fixture(scope="module", params=CASES)
def written(request, tmp_path_factory):
    settings, items = CASES[request.param]
    folder = shutil.copytree(LIFE, tmp_path_factory.mktemp("run") / "life")
    with (folder / "other_items.csv").open("a") as file:
        file.write(items)
    return written_to(folder, folder / "out", settings)


def written_to(folder, out, settings):
    options = set_options(settings | {"run.scenarios": 32})
    assert command("run", folder, *options, "--out", out).exit_code == 0
    book, cells = openpyxl.load_workbook(out / "qrt.xlsx"), {}
    for sheet in book:
        assert sheet["A2"].data_type == "s"
        codes, *rows = sheet.iter_rows(min_row=5, min_col=2, values_only=True)
        cells[sheet.title] = {
            (row[0], column): value
            for row in rows
            for column, value in zip(codes[1:], row[1:], strict=True)
            if value is not None
        }
    return cells, json.loads((out / "result.json").read_text())["figures"]


def reader(cells, template, column):
    return lambda *rows: sum(cells[template][f"R{row:04}", f"C{column:04}"] for row in rows)


def close(value):
    return approx(value, rel=1e-12, abs=1e-4)


def test_the_balance_sheet_adds_up_and_matches_the_provisions(written):
    cells, figures = written
    sheet, provisions = reader(cells, "S.02.01", 10), reader(cells, "S.12.01", 150)
    assert sheet(70) == close(sheet(80, 90, 110, 120, 140, 150, 180))
    assert sheet(70, 220, 410) == close(figures["assets.market_value"])
    assert sheet(500) == close(sheet(30, 40, 70, 220, 360, 370, 380, 410))
    assert sheet(900) == close(sheet(600, 690, 780, 850, 880))
    assert sheet(1000) == close(sheet(500) - sheet(900))
    assert sheet(670, 710) == close(provisions(30)) == figures["best_estimate.total"]
    assert sheet(680, 720) == close(provisions(100)) == figures["risk_margin"]
    assert sheet(600, 690) == close(provisions(200))
    assert sheet(780) - sheet(40) == close(figures["deferred_tax"])
    assert min(reader(cells, "S.12.01", line)(100) for line in (20, 30, 60)) > 0


def test_own_funds_follow_from_the_balance_sheet(written):
    cells, figures = written
    total, reconciliation = reader(cells, "S.23.01", 10), reader(cells, "S.23.01", 60)
    assert reconciliation(700) == close(reader(cells, "S.02.01", 10)(1000))
    assert reconciliation(700) - reconciliation(720, 730) == close(total(130))
    assert total(10, 70, 130, 140, 160) == close(total(290)) == figures["own_funds.basic"]
    assert total(140) == close(reader(cells, "S.02.01", 10)(870))
    assert total(540) == close(sum(reader(cells, "S.23.01", c)(540) for c in (20, 30, 40, 50)))
    assert total(540) / total(580) == approx(total(620)) == figures["coverage.scr"]
    assert total(550) / total(600) == approx(total(640)) == figures["coverage.mcr"]


def test_the_scr_templates_agree(written):
    cells, figures = written
    for summary_column, column in ((30, 60), (40, 80)):
        summary = reader(cells, "S.25.01", summary_column)
        market, life = reader(cells, "S.26.01", column), reader(cells, "S.26.03", column)
        assert summary(10, 20, 30, 40, 50, 60, 70) == close(summary(100))
        assert market(100, 200, 300, 400, 500, 600, 700) == close(market(800)) == summary(10)
        assert life(100, 200, 300, 400, 500, 600, 700, 800) == close(life(900)) == summary(30)
        assert max(summary(60), market(700), life(800)) < 0
    totals = reader(cells, "S.25.01", 100)
    gross = reader(cells, "S.25.01", 40)(100)
    assert gross + totals(130, 140, 150) == close(totals(220)) == figures["scr.total"]
    for template, row in (("S.26.01", 300), ("S.26.01", 120), ("S.26.03", 430)):
        cell = {column: reader(cells, template, column)(row) for column in range(20, 90, 10)}
        assert cell[20] - cell[30] - (cell[40] - cell[50]) == close(cell[60])
        assert cell[20] - cell[30] - (cell[40] - cell[70]) == close(cell[80])


def test_the_mcr_template_recomputes(written):
    cells, figures = written
    base, overall = reader(cells, "S.28.01", 50), reader(cells, "S.28.01", 70)
    linear = 0.037 * base(210) - 0.052 * base(220) + 0.007 * base(230) + 0.021 * base(240)
    assert linear + 0.0007 * reader(cells, "S.28.01", 60)(250) == close(overall(300))
    assert base(210, 220, 230, 240) == close(figures["best_estimate.total"])
    assert base(220) == reader(cells, "S.25.01", 100)(460)
    assert min(max(overall(300), overall(330)), overall(320)) == close(overall(340))
    assert overall(400) == close(reader(cells, "S.23.01", 10)(600)) == figures["mcr.total"]


def test_every_code_is_an_official_one(written, reference):
    official = pd.read_csv(reference / "reference/regulation/qrt_codes.csv")
    for template, cells in written[0].items():
        tables = official[official.table.str.startswith(template)].groupby("table").code.agg(set)
        assert [cell for cell in cells if not any(set(cell) <= codes for codes in tables)] == []


@pytest.mark.parametrize("folder", [NONLIFE, COMPOSITE, PENSION])
def test_nonlife_and_reinsurance_agree_across_the_templates(folder, tmp_path):
    cells, figures = written_to(folder, tmp_path, {})
    sheet, funds = reader(cells, "S.02.01", 10), reader(cells, "S.23.01", 60)
    assert sheet(1000) == close(funds(700))
    assert sheet(270) == close(sheet(290, 300, 330)) == close(figures["recoverables.total"])
    assert sheet(540, 580, 670, 710) == close(figures["best_estimate.total"])
    assert sheet(550, 590, 680, 720) == close(figures["risk_margin"])
    if folder == PENSION:
        life = reader(cells, "S.12.01", 150)
        assert (life(80), life(90)) == (close(sheet(330)), close(sheet(670) - sheet(330)))
        assert {"S.17.01", "S.26.05", "S.28.02"}.isdisjoint(cells)
        return
    provisions = reader(cells, "S.17.01", 180)
    assert provisions(60, 160) == close(sheet(540))
    assert provisions(320) == close(sheet(510)) == close(provisions(330, 340))
    assert provisions(270) == close(
        sum(reader(cells, "S.17.01", line)(270) for line in (50, 80, 90))
    )
    risk = cells["S.26.05"]
    assert 3 * risk["R0230", "C0020"] * risk["R0220", "C0090"] == close(risk["R0300", "C0100"])
    assert risk["R0700", "C0160"] == close(reader(cells, "S.25.01", 40)(50))
    if folder == NONLIFE:
        assert {"S.12.01", "S.26.03", "S.28.02"}.isdisjoint(cells)
        assert reader(cells, "S.28.01", 20)(50, 80, 90) == close(provisions(270))
        assert reader(cells, "S.28.01", 70)(400) == close(figures["mcr.total"])
    else:
        assert "S.28.01" not in cells
        assert reader(cells, "S.28.02", 30)(50, 80, 90) == close(provisions(270))
        nonlife, life = (reader(cells, "S.28.02", column) for column in (140, 150))
        assert nonlife(510) + life(510) == close(figures["scr.total"])
        assert [nonlife(560), life(560)] == close(
            [figures[f"mcr.notional_{one}"] for one in ("nonlife", "life")]
        )
