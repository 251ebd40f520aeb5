"""The `input` folder of Prim'Act's SimBEL: its settings, scenarios, assets and allocation."""

import datetime
import re
from collections import Counter, defaultdict

from alm.io.formats.conversion import (
    ASSUMED,
    DEFECT,
    LEFT_OUT,
    UNKNOWN_ISSUERS,
    Conversion,
    Kinds,
    Record,
    weighted_mean,
)
from alm.io.formats.scenarios import vendor_matrix
from alm.io.formats.simbel_contracts import convert_contracts
from alm.io.grids.grid import UnreadableFileError
from alm.io.grids.sources import read_text
from alm.model import cells
from alm.model.cells import Choice, Quantity, Rate
from alm.model.columns import RATING, currency_code
from alm.model.problems import some
from alm.model.settings.core import FileSettings
from solvency import RULES_2015, UNRATED, EquityCategory

MARK = "donnees/actif/noms_fichiers.csv"
CONVENTIONS = FileSettings(decimal="comma", date_order="day_first")
_SCENARIOS = "parametres/esg/ESG"
_ASSETS = "donnees/actif"
_AMOUNT = Quantity()
_BOND_CLASSES = Choice("type", {"souv": "government_bond", "corp": "corporate_bond"})
_VALUES: Kinds = {"num_mp": cells.text, "val_marche": _AMOUNT, "val_nc": _AMOUNT}
_HELD = _VALUES | {"presence": cells.flag, "currency": currency_code}
_HIGHEST_PRICE = 1.1
"""Of a bond, over the plain sum of all that it will pay."""


def convert(work: Conversion) -> None:
    work.settings["name"] = "Imported from SimBEL"
    _scenarios(work)
    run = work.read_one(
        "parametres/lancement/param_lancement.csv",
        {"nb_annee_trajectoire": Quantity(1, 120, whole=True)},
    )
    work.settings["run.horizon"] = horizon = int(run["nb_annee_trajectoire"])
    tax = work.read_one("parametres/hyp_canton/param_hyp_canton.csv", {"tx_import": Rate()})
    vintages = work.read("parametres/ppb/param_ppb.csv", {"hist_ppb": Quantity()})
    work.settings |= {
        "company.tax_rate": tax["tx_import"],
        # SimBEL lists the newest vintage first.
        "company.profit_sharing_reserve": [row["hist_ppb"] for row in reversed(vintages)],
        "company.profit_sharing_debit": _profit_sharing_debit(work),
    }
    assets, reserves = _assets(work), convert_contracts(work, horizon)
    if reserves and not 0.25 < assets / reserves < 4.0:
        text = f"assets are {assets / reserves:,.1f} times the reserves of {reserves:,.2f}"
        work.note(DEFECT, "donnees/", text)
    _equity_shocks(work)


def _profit_sharing_debit(work: Conversion) -> float:
    from alm.regimes.french import legal_minimum as law  # which waits for numba

    file = "parametres/revalo/param_revalo.csv"
    shares = {"taux_pb_fi": law.LEGAL_FINANCIAL_SHARE, "taux_pb_tech": law.LEGAL_TECHNICAL_SHARE}
    given = work.read_one(file, {**dict.fromkeys(shares, Rate()), "solde_pb_regl": cells.signed})
    if any(given[name] != share for name, share in shares.items()):
        legal = " and ".join(f"{share:.0%}" for share in shares.values())
        work.note(LEFT_OUT, file, f"its shares of profit: the legal {legal} apply")
    return float(abs(given["solde_pb_regl"]))


def _equity_shocks(work: Conversion) -> None:
    for number, category in enumerate((EquityCategory.TYPE1, EquityCategory.TYPE2), start=1):
        if not work.has(file := f"parametres/chocs/param_choc_mket_action_type{number}.csv"):
            continue
        legal = RULES_2015.equity.base_falls[category]
        shocks = {row["choc_action"] for row in work.read(file, {"choc_action": Rate()})}
        if shocks != {legal}:
            shown = " and ".join(f"{shock:.0%}" for shock in sorted(shocks))
            text = (
                f"equity shocks of {shown} are not the standard {legal:.0%}, which almsim applies"
            )
            work.note(DEFECT, file, text)


def _scenarios(work: Conversion) -> None:
    """Only today's curve is taken. The other files are checked."""
    links = f"{_SCENARIOS}/noms_liens.csv"
    entries = work.read(links, {"Nom": cells.text, "Type": cells.text}, listing=False)
    files = {path.name: path for path in sorted((work.folder / _SCENARIOS).rglob("*.csv"))}
    curves = [row["Nom"] for row in entries if row["Type"] == "yield_curve" and row["Nom"] in files]
    if len(curves) != 1:
        work.refuse(links, "must name one file of type yield_curve, and that file must be there")
    counts, padded = defaultdict[int, list[str]](list), []
    for name, path in files.items():
        if path in work.seen:
            continue
        try:
            lines = read_text(path, work.findings).splitlines()
            if name == curves[0]:
                terms, rates = vendor_matrix(path, work.findings, lowest=-0.5, highest=10.0)
                pairs = zip(terms.tolist(), rates[0].tolist(), strict=True)
                work.add("curve", ({"maturity": term, "rate": rate} for term, rate in pairs))
        except UnreadableFileError as error:
            work.refuse(name, str(error))
        work.findings.stop_if_refused()
        filled = sum(bool(line.strip("; ")) for line in lines)
        label = "the curves" if path.parent == files[curves[0]].parent else name
        counts[filled - 1] += [label] * (label not in counts[filled - 1])
        padded += [len(lines) - filled] * (filled < len(lines))
        work.seen.add(path)
    if len(counts) > 1:
        listed = "; ".join(f"{count} in {some(names)}" for count, names in sorted(counts.items()))
        work.note(DEFECT, _SCENARIOS, f"the files disagree on the number of paths: {listed}")
    if padded:
        text = f"{len(padded)} files end in empty rows of bare separators, up to {max(padded)} each"
        work.note(DEFECT, _SCENARIOS, text)
    work.note(
        LEFT_OUT,
        _SCENARIOS,
        "the scenarios, apart from today's curve. almsim draws its own, with default volatilities "
        "and inflation; esg.imported.base can name this folder instead",
    )
    if "valuation_date" not in work.changes:
        work.settings["valuation_date"] = _year_end_before(work, curves[0])


def _year_end_before(work: Conversion, name: str) -> datetime.date:
    hint = "--set valuation_date=2025-12-31 gives it"
    if not (stamp := re.search(r"_(20\d\d)[01]\d[0-3]\d_", name)):
        work.refuse(name, f"SimBEL's files hold no valuation date; {hint}")
    date = datetime.date(int(stamp[1]) - 1, 12, 31)
    work.note(
        ASSUMED,
        _SCENARIOS,
        f"SimBEL's files hold no valuation date. It is taken as {date}, the last year end before "
        f"the date in the curve's file name; {hint.replace('gives it', 'gives another')}",
    )
    return date


def _listed_files(work: Conversion, folder: str, name: str, *needed: str) -> dict[str, str]:
    rows = work.read(f"{folder}/{name}", {"type": cells.text, "nom": cells.text})
    files = {row["type"]: f"{folder}/{row['nom']}" for row in rows}
    if missing := [kind for kind in needed if kind not in files]:
        work.refuse(f"{folder}/{name}", f"names no file for {some(missing)}")
    return files


def _assets(work: Conversion) -> float:
    """Return their market value."""
    kinds = ("Action", "Immo", "Oblig", "Treso", "RC", "PRE")
    files = _listed_files(work, _ASSETS, "noms_fichiers.csv", *kinds)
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
        _ASSETS,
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
    folder = f"{_ASSETS}/Portefeuille_reference"
    bought = _listed_files(work, folder, "noms_fichiers_reference.csv", "Oblig")["Oblig"]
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
