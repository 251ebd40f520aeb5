"""Past a limit, the input is refused before the work starts."""

import struct
import zipfile

import pytest

from alm.model import limits

ASSETS = "class,market_value\ncash,1"


def test_a_file_too_large_is_not_read(insurer):
    with (insurer.folder / "assets.csv").open("wb") as file:
        file.truncate(500_000_001)  # a hole, which takes no room
    assert insurer.problems() == [
        "assets.csv: has 500,000,001 bytes, which is past the limit of 500,000,000"
    ]


def test_too_many_rows(insurer):
    (insurer.folder / "cashflows.csv").write_text("year,amount\n" + "1,1\n" * 2_000_001)
    assert insurer.problems() == [
        "cashflows.csv: has 2,000,001 rows, which is past the limit of 2,000,000"
    ]


def test_a_workbook_too_large_is_not_unpacked(insurer):
    path = insurer.folder / "assets.xlsx"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "x")
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 2_000_000_000)  # its size
    path.write_bytes(content)
    (problem,) = insurer.problems()
    assert "has 2,000,000,000 bytes once unpacked" in problem


def test_too_many_paths_and_years(insurer):
    insurer.tables(assets=ASSETS).set({"run.scenarios": 2**22, "run.horizon": 60})
    (problem,) = insurer.problems()
    assert "past the limit of 250,000,000" in problem


@pytest.mark.parametrize(
    ("limit", "tables", "size"),
    [
        (
            "MOST_BOND_PAYMENTS",
            {"assets": "class,market_value,maturity\ncovered_bond,1,9\ncash,1,"},
            18,
        ),
        ("MOST_POINT_BATCHES", {"savings": "reserve,mortality\n1,0\n2,0"}, 16),
    ],
)
def test_limits_on_products(insurer, monkeypatch, limit, tables, size):
    monkeypatch.setattr(limits, limit, size)
    assert insurer.tables(**tables).problems() == []
    monkeypatch.setattr(limits, limit, size - 1)
    (problem,) = insurer.problems()
    assert f"past the limit of {size - 1}" in problem
