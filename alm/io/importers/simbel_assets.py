"""SimBEL's holdings, their reserves and its target allocation."""

from collections import Counter

from alm.io.importers.conversion import (
    ASSUMED,
    DEFECT,
    LEFT_OUT,
    UNKNOWN_ISSUERS,
    Conversion,
    Kinds,
    Record,
    weighted_mean,
)
from alm.model import cells
from alm.model.cells import Choice, Quantity, Rate
from alm.model.columns import RATING, currency_code
from alm.model.problems import some
from solvency import UNRATED

_FOLDER = "donnees/actif"
_AMOUNT = Quantity()
_BOND_CLASSES = Choice("type", {"souv": "government_bond", "corp": "corporate_bond"})
_VALUES: Kinds = {"num_mp": cells.text, "val_marche": _AMOUNT, "val_nc": _AMOUNT}
_HELD = _VALUES | {"presence": cells.flag, "currency": currency_code}
_HIGHEST_PRICE = 1.1
"""Of a bond, over the plain sum of all that it will pay."""


def listed_files(work: Conversion, folder: str, name: str, *needed: str) -> dict[str, str]:
    rows = work.read(f"{folder}/{name}", {"type": cells.text, "nom": cells.text})
    files = {row["type"]: f"{folder}/{row['nom']}" for row in rows}
    if missing := [kind for kind in needed if kind not in files]:
        work.refuse(f"{folder}/{name}", f"names no file for {some(missing)}")
    return files


def convert_assets(work: Conversion) -> float:
    """Return their market value."""
    kinds = ("Action", "Immo", "Oblig", "Treso", "RC", "PRE")
    files = listed_files(work, _FOLDER, "noms_fichiers.csv", *kinds)
    for kind, column, setting in (
        ("RC", "rc_init", "capitalisation_reserve"),
        ("PRE", "pre_init", "liquidity_risk_reserve"),
    ):
        work.settings[f"company.{setting}"] = work.read_one(files[kind], {column: _AMOUNT})[column]
    at_cost = _HELD | {"pdd": _AMOUNT}
    shares = _held(work, files["Action"], at_cost | {"num_index": _AMOUNT, "div": Rate()})
    buildings = _held(work, files["Immo"], at_cost | {"loyer": Rate()})
    cash = work.read(files["Treso"], _VALUES | {"val_marche": cells.signed, "val_nc": cells.signed})
    for row in shares:
        kind = "equity" if row["num_index"] == 1 else "equity_type2"
        _add(work, "equity", kind, row, impairment=row["pdd"])
    for row in buildings:
        _add(work, "property", "property", row, impairment=row["pdd"])
    bonds = _bonds(work, files["Oblig"])
    for row in cash:
        _add(work, "cash", "cash", row)
    for rows, column, setting in ((shares, "div", "dividend"), (buildings, "loyer", "rent")):
        if sum(values := [row["val_marche"] for row in rows]):
            work.settings[f"investment.{setting}_yield"] = weighted_mean(rows, column, values)
    work.note(
        ASSUMED,
        _FOLDER,
        "shares on index 1 are of type 1, and others of type 2; each class earns its mean dividend "
        "or rent; no issuer is named, so lines bear no concentration risk, and the bank is unrated",
    )
    work.note(ASSUMED, files["Oblig"], UNKNOWN_ISSUERS)
    _target(work)
    groups = {"equities": shares, "property": buildings, "bonds": bonds, "cash": cash}
    total = 0.0
    for name, rows in groups.items():
        total += work.total(f"{name}, market value", (row["val_marche"] for row in rows))
        work.total(f"{name}, book value", (row["val_nc"] for row in rows))
    return total


def _held(work: Conversion, file: str, kinds: Kinds) -> list[Record]:
    rows = work.read(file, kinds)
    if sold := [row["num_mp"] for row in rows if not row["presence"]]:
        work.note(LEFT_OUT, file, f"lines {some(sold, 20)}, whose presence is false")
    if foreign := [
        f"{row['num_mp']} ({row['currency']})" for row in rows if row["currency"] != "EUR"
    ]:
        text = f"the values of line {some(foreign)} are in euros as they stand, without fx_rate"
        work.note(ASSUMED, file, text)
    return [row for row in rows if row["presence"]]


def _add(work: Conversion, name: str, kind: str, row: Record, **others: object) -> None:
    line = {
        "id": f"{name} {row['num_mp']}",
        "class": kind,
        "market_value": row["val_marche"],
        "book_value": row["val_nc"],
        "currency": row.get("currency"),
        "diversified": None if kind == "cash" else True,
    }
    work.add("assets", [line | others])


def _bonds(work: Conversion, file: str) -> list[Record]:
    numbers = dict.fromkeys(("nb_unit", "nominal", "par", "mat_res", "duration"), _AMOUNT)
    kinds = {"tx_coupon": Rate(usual=0.2), "type": _BOND_CLASSES, "rating": RATING.kind}
    bonds = _held(work, file, {**_HELD, **numbers, **kinds})
    for row in bonds:
        nominal, years, coupon = (
            row["nb_unit"] * row["nominal"] * row["par"],
            row["mat_res"],
            row["tx_coupon"],
        )
        rating = "NR" if row["rating"] == UNRATED else row["rating"]
        _add(
            work,
            "bond",
            row["type"],
            row,
            nominal=nominal,
            coupon=coupon,
            maturity=years,
            rating=rating,
        )
        faults = []
        if nominal and row["val_marche"] > _HIGHEST_PRICE * nominal * (1.0 + coupon * years):
            faults.append(f"is worth {row['val_marche'] / nominal:.0%} of its nominal")
        if row["duration"] > years:
            faults.append(f"has a stated duration of {row['duration']:g}")
        if faults:
            terms = f"a coupon of {coupon:.2%} and a term of {years:g}"
            work.note(DEFECT, file, f"bond {row['num_mp']}, with {terms}, {' and '.join(faults)}")
    return bonds


def _target(work: Conversion) -> None:
    """Bonds are shared out as SimBEL buys them, and equities as they are held."""
    file, names = "parametres/alm/param_alm.csv", ("action", "immo", "oblig", "treso")
    given = work.read_one(file, {f"alloc_{name}": Rate() for name in names})
    if abs((total := sum(given[f"alloc_{name}"] for name in names)) - 1.0) > 1e-6:
        work.refuse(file, f"the weights add up to {total:g}, not to 1", given["row"])
    folder = f"{_FOLDER}/Portefeuille_reference"
    bought = listed_files(work, folder, "noms_fichiers_reference.csv", "Oblig")["Oblig"]
    kinds = {"mat_res": Quantity(1, 50, whole=True), "type": _BOND_CLASSES, "allocation": Rate()}
    bonds: Counter[str] = Counter()
    terms: Counter[str] = Counter()
    shares: Counter[str] = Counter()
    for row in work.read(bought, kinds):
        bonds[row["type"]] += row["allocation"]
        terms[f"{row['mat_res']:g}"] += row["allocation"]
    if not bonds.total():
        work.refuse(bought, "has no bond to buy", column="allocation")
    for line in work.tables["assets"]:
        shares[line["class"]] += line["market_value"] * line["class"].startswith("equity")
    splits = {
        "action": +shares or Counter(equity=1),
        "immo": Counter(property=1),
        "oblig": bonds,
        "treso": Counter(cash=1),
    }
    work.settings["investment.target"] = {
        kind: given[f"alloc_{name}"] / total * part / split.total()
        for name, split in splits.items()
        for kind, part in split.items()
    }
    work.settings["investment.maturity_mix"] = {t: one / terms.total() for t, one in terms.items()}
