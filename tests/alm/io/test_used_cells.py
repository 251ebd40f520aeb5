"""The reader records the cells that it used, so that the others can be listed."""

import pandas as pd

from alm.assets.table import ASSETS
from alm.io.formats.quotes import SWAPTIONS, read_quote_table
from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import find_triangles
from alm.io.grids.frames import Frame
from alm.io.grids.sources import unused_cells
from alm.io.tables.reader import read_table
from alm.model.problems import Findings
from alm.model.settings.core import FileSettings
from tests.alm.io.test_saving import write_book


def read_assets(source, findings):
    read_table(source, ASSETS, FileSettings(), findings)


def unused(source, read=read_assets):
    read(source, findings := Findings())
    findings.stop_if_refused()
    return list(unused_cells(source, findings))


def test_titles_totals_other_columns_and_a_column_set_aside(tmp_path):
    (path := tmp_path / "assets.csv").write_text(
        "Assets, in euros\nclass;desk;market_value;country\n"
        "cash;x;1,5;\n\ncash;;2;Paris\nTotal;;3,5;"
    )
    assert [cell[1:] for cell in unused(path)] == [
        (1, 1, "Assets, in euros"),
        (2, 2, "desk"),
        (2, 4, "country"),
        (3, 2, "x"),
        (5, 4, "Paris"),
        (6, 1, "Total"),
        (6, 3, "3,5"),
    ]


def test_a_clean_table_of_any_length_is_one_entry(tmp_path):
    (path := tmp_path / "assets.csv").write_text("class,market_value\n" + "cash,1\n" * 1000)
    read_assets(path, findings := Findings())
    assert findings.used == {("assets.csv", ","): [(range(1, 1002), {0, 1})]}
    assert list(unused_cells(path, findings)) == []


def test_another_sheet_is_unused(tmp_path):
    write_book(
        path := tmp_path / "a.xlsx",
        assets=[["class", "market_value"], ["cash", 1]],
        more=[[], ["cash", 2]],
    )
    assert unused(path) == [("more", 2, 1, "cash"), ("more", 2, 2, 2.0)]


def test_a_frame_s_cells_go_by_label():
    frame = pd.DataFrame(
        {"class": "cash", "market_value": 1, "desk": [None, "x"]}, index=["a", "b"]
    )
    found = unused(Frame.of("assets", frame))
    assert [(row.label, column, cell) for _, row, column, cell in found] == [
        (None, 3, "desk"),
        ("b", 3, "x"),
    ]


def test_triangles_that_are_not_chosen(tmp_path):
    (path := tmp_path / "paid.csv").write_text("line,origin,1,2\na,2024,1,2\na,2025,1,\nb,2025,7,")
    found = unused(path, lambda *both: find_triangles(both[0], TriangleOptions(line="a"), both[1]))
    assert [cell[1:] for cell in found] == [(4, 1, "b"), (4, 2, "2025"), (4, 3, "7")]


def test_a_grid_of_quotes(tmp_path):
    (path := tmp_path / "grid.csv").write_text("expiry,5Y,10Y,source\n1Y,0.006,0.007,broker")
    found = unused(
        path, lambda *both: read_quote_table(both[0], SWAPTIONS, FileSettings(), both[1])
    )
    assert [cell[1:] for cell in found] == [(1, 4, "source"), (2, 4, "broker")]
