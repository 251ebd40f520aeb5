"""The `input` folder of Prim'Act's SimBEL: its settings and its scenarios."""

import datetime
import re
from collections import defaultdict

from alm.io.grids import UnreadableFileError, read_text
from alm.io.importers.conversion import ASSUMED, DEFECT, LEFT_OUT, Conversion
from alm.io.importers.simbel_assets import convert_assets
from alm.io.importers.simbel_contracts import convert_contracts
from alm.io.vendor_scenarios import vendor_matrix
from alm.model import cells
from alm.model.cells import Quantity, Rate
from alm.model.problems import some
from alm.model.settings.core import FileSettings
from solvency import RULES_2015, EquityCategory

MARK = "donnees/actif/noms_fichiers.csv"
CONVENTIONS = FileSettings(decimal="comma", date_order="day_first")
_SCENARIOS = "parametres/esg/ESG"
_LEGAL_SHARES = {"taux_pb_fi": 0.85, "taux_pb_tech": 0.9}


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
    file = "parametres/revalo/param_revalo.csv"
    kinds = dict.fromkeys(_LEGAL_SHARES, Rate())
    sharing = work.read_one(file, {**kinds, "solde_pb_regl": cells.signed})
    if any(sharing[name] != legal for name, legal in _LEGAL_SHARES.items()):
        work.note(LEFT_OUT, file, "its shares of profit: the legal 85% and 90% apply")
    work.settings |= {
        "company.tax_rate": tax["tx_import"],
        # SimBEL lists the newest vintage first.
        "company.profit_sharing_reserve": [row["hist_ppb"] for row in reversed(vintages)],
        "company.profit_sharing_debit": abs(sharing["solde_pb_regl"]),
    }
    assets, reserves = convert_assets(work), convert_contracts(work, horizon)
    if reserves and not 0.25 < assets / reserves < 4.0:
        text = f"assets are {assets / reserves:,.1f} times the reserves of {reserves:,.2f}"
        work.note(DEFECT, "donnees/", text)
    _equity_shocks(work)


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
