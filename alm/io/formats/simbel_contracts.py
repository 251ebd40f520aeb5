"""SimBEL's savings, annuities and other liabilities, and the tables that they use."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from functools import cache

from alm.io.formats.conversion import ASSUMED, DEFECT, LEFT_OUT, Conversion, Kinds, Record
from alm.model import cells
from alm.model.cells import Choice, Quantity, Rate
from alm.model.problems import some, unknown

_CONTRACTS = "donnees/passif"
_AMOUNT, _WHOLE, _RATE = Quantity(), Quantity(whole=True), Rate(-0.05, usual=0.2)
_COMMON: Kinds = {
    **dict.fromkeys(("num_mp", "num_tab_mort"), cells.text),
    **dict.fromkeys(("age", "gen"), _WHOLE),
    **dict.fromkeys(("pm", "nb_contr"), _AMOUNT),
    "tx_tech": _RATE,
}
_SAVINGS = _COMMON | {
    **dict.fromkeys(("num_rach_tot", "num_rach_part", "num_rach_dyn_tot"), cells.text),
    **dict.fromkeys(("anc", "terme", "terme_tmg", "terme_tx_tech"), _WHOLE),
    **dict.fromkeys(("chgt_enc", "tmg", "tx_revalo_prec", "chgt_prime"), _RATE),
    "ind_chgt_enc_pos": cells.flag,
    "prime": _AMOUNT,
}
_ANNUITIES = _COMMON | {
    **dict.fromkeys(("age_rvs", "gen_rvs", "freq_rente", "diff"), _WHOLE),
    **dict.fromkeys(("tx_rvs", "ch_arr"), Rate()),
    "statut_rvs": Choice("status", {"1": False, "3": True}),  # one life, or two
    "num_tab_mort_rvs": cells.text,
    "rente": _AMOUNT,
    "echu": cells.flag,
}
_COSTS = [f"frais_{how}_{base}" for base in ("prime", "prest", "enc") for how in ("fixe", "var")]
_TABLES = "parametres/tables"
_NAMES = {"nom_table_R": cells.text, "nom_table_csv": cells.text}
_LAW = {"alpha": "alpha", "beta": "beta", "gamma": "gamma", "delta": "delta"}
_LAW |= {"RCMIN": "least", "RCMAX": "most"}
_YEARS = 150


class Tables:
    """Each method writes a table once, and returns the name that contracts then refer to."""

    def __init__(self, work: Conversion) -> None:
        self._work = work
        self.mortality, self.lapses = cache(self._mortality), cache(self._lapses)
        self._rows = cache(self._read)

    def _read(self, index: str, name: str) -> tuple[Record, list[Record]]:
        kinds: Kinds = {"anc": _WHOLE, "age": _WHOLE, "taux_rachat": Rate()}
        listed: Kinds = dict(_NAMES)
        if index == "empl_tables_morta":
            kinds = {"gen": _WHOLE, "age": _WHOLE, "valeur": Quantity()}
            listed["type"] = Choice("type", {"lx": "survivors", "qx": "rate"})
        elif index == "empl_param_rachats_conj":
            kinds = dict.fromkeys(_LAW, Rate(-1.0))
        file = f"{_TABLES}/{index}.csv"
        entries = {row["nom_table_R"]: row for row in self._work.read(file, listed, listing=False)}
        if name not in entries:
            self._work.refuse(file, unknown("table", name, entries))
        path = f"{_TABLES}/{entries[name]['nom_table_csv']}"
        if not (rows := self._work.read(path, kinds)):
            self._work.refuse(path, "has no rows")
        return entries[name], rows

    def _mortality(self, name: str, generation: float) -> str:
        """One generation, as a table by age: `gen` need not be the year of birth."""
        entry, rows = self._rows("empl_tables_morta", name)
        if not (chosen := [row for row in rows if row["gen"] == generation]):
            self._work.refuse(entry["nom_table_csv"], f"has no generation {generation:g}")
        title = f"{name} generation {generation:g}"
        self._work.add(
            "mortality",
            ({"table": title, "age": row["age"], entry["type"]: row["valeur"]} for row in chosen),
        )
        return title

    def _lapses(self, name: str, age: float, seniority: float) -> str:
        """SimBEL's rates go by age and seniority, and ours by seniority: one table a cohort.

        Past the last age or seniority listed, the rate of that one holds.
        """
        entry, rows = self._rows("empl_tables_rachats", name)
        rates = {(row["anc"], row["age"]): row["taux_rachat"] for row in rows}
        axes = [sorted(set(axis)) for axis in zip(*rates, strict=True)]
        title, last = f"{name} age {age:g} seniority {seniority:g}", None
        for year in range(_YEARS - int(seniority)):
            first, second = (
                axis[max(bisect_right(axis, start + year) - 1, 0)]
                for axis, start in zip(axes, (seniority, age), strict=True)
            )
            if (rate := rates.get((first, second))) is None:
                message = f"has no rate for seniority {first:g} and age {second:g}"
                self._work.refuse(entry["nom_table_csv"], message)
            if rate != last:
                row = {"table": title, "seniority": seniority + year, "rate": rate}
                self._work.add("lapses", [row])
            last = rate
        return title

    def dynamic_lapses(self, reserves: dict[str, float]) -> None:
        """A portfolio has one law: that of the largest reserves."""
        name = max(reserves, key=reserves.__getitem__)
        _, (law, *_) = self._rows("empl_param_rachats_conj", name)
        self._work.settings["lapses.dynamic"] = {ours: law[own] for own, ours in _LAW.items()}
        if others := sorted(reserves.keys() - {name}):
            text = f"the dynamic lapse laws {some(others)}: {name} applies to every contract"
            self._work.note(LEFT_OUT, _TABLES, text)


def convert_contracts(work: Conversion, horizon: int) -> float:
    """Return the reserves that SimBEL states."""
    tables, laws = Tables(work), Counter[str]()
    savings = list(_products(work, "empl_tables_epeuroind", _SAVINGS, "frais_var_enc"))
    annuities = list(_products(work, "empl_tables_reteurorest", _ANNUITIES, "frais_var_prest"))
    for row in savings:
        work.add("savings", [_shared(row, tables) | _savings(work, row, tables, horizon)])
        laws[row["num_rach_dyn_tot"]] += row["pm"]
    for row in annuities:
        work.add("annuities", [_shared(row, tables) | _annuity(row, tables)])
    if laws:
        tables.dynamic_lapses(dict(laws))
    _other_liabilities(work)
    work.total("annuities, yearly amount", (row["rente"] * row["nb_contr"] for row in annuities))
    stated = work.total("annuities, reserve", (row["pm"] for row in annuities))
    if annuities:
        work.annuity_reserve = annuities[0]["file"], stated
    work.total("savings, reserve", (row["pm"] for row in savings))
    return work.total("all reserves", (row["pm"] for row in savings + annuities))


def _products(work: Conversion, index: str, kinds: Kinds, expense: str) -> Iterator[Record]:
    """Each product's rows, with its profit share and its costs. `expense` is the rate we keep."""
    if not work.has(file := f"{_CONTRACTS}/{index}.csv"):
        return
    products = work.read(file, dict.fromkeys(("nom_table_R", "nom_table_csv"), cells.text))
    for name, count in Counter(row["nom_table_csv"] for row in products).items():
        if count > 1:
            work.note(
                ASSUMED, file, f"{name} is listed as {count} products, so it counts {count} times"
            )
    for product in products:
        name, source = product["nom_table_R"], f"{_CONTRACTS}/{product['nom_table_csv']}"
        share = _of_product(work, "taux_pb.csv", name, {"taux_pb": Rate()})
        costs = _of_product(work, "frais_passif.csv", name, dict.fromkeys(_COSTS, _AMOUNT))
        kept = (expense, "frais_fixe_enc")
        if lost := [f"{one} = {costs[one]:g}" for one in _COSTS if costs[one] and one not in kept]:
            work.note(LEFT_OUT, f"{_CONTRACTS}/frais_passif.csv", f"for {name}, {some(lost)}")
        rows = work.read(source, kinds)
        numbers = Counter(row["num_mp"] for row in rows)
        if repeated := [number for number, count in numbers.items() if count > 1]:
            work.note(DEFECT, source, f"num_mp {some(repeated)} repeats; every row is kept")
        for row in rows:
            place = f" row {row['row']}" * (numbers[row["num_mp"]] > 1)
            yield row | {
                "id": f"{name} {row['num_mp']}{place}",
                "file": source,
                "profit_share": share["taux_pb"],
                "expense_rate": costs[expense],
                "cost_per_policy": costs["frais_fixe_enc"],
            }


def _of_product(work: Conversion, name: str, product: str, kinds: Kinds) -> Record:
    rows = work.read(file := f"{_CONTRACTS}/{name}", {"nom_prod": cells.text, **kinds})
    if len(found := [row for row in rows if row["nom_prod"] == product]) != 1:
        work.refuse(file, f"should have one row for {product}, not {len(found)}", column="nom_prod")
    return found[0]


def _shared(row: Record, tables: Tables) -> Record:
    same = ("id", "age", "profit_share", "expense_rate", "cost_per_policy")
    return {name: row[name] for name in same} | {
        "count": row["nb_contr"],
        "mortality": tables.mortality(row["num_tab_mort"], row["gen"]),
    }


def _savings(work: Conversion, row: Record, tables: Tables, horizon: int) -> Record:
    """Our guarantee lasts as long as the contract, so one that ends sooner is left out."""
    gross = 0.0
    for name in ("tmg", "tx_tech"):
        if row[f"terme_{name}"] >= min(horizon, row["terme"]):
            gross = max(gross, row[name])
        elif row[name] > 0.0:
            text = f"{name} of {row[name]:.2%}, which ends after year {row[f'terme_{name}']:g}"
            work.note(LEFT_OUT, row["file"], text)
    work.note(
        ASSUMED,
        row["file"],
        "the fee comes out of the guaranteed rate, down to zero where ind_chgt_enc_pos is true; "
        "premiums lie outside the contract boundary, until premium_years says otherwise",
    )
    net = gross - row["chgt_enc"]
    return {
        "seniority": row["anc"],
        "reserve": row["pm"],
        "guaranteed_rate": max(net, 0.0) if row["ind_chgt_enc_pos"] else net,
        "credited_rate": row["tx_revalo_prec"],
        "fee": row["chgt_enc"],
        "premium": row["prime"] * row["nb_contr"],
        "premium_years": 0,
        "premium_fee": row["chgt_prime"],
        "maturity": row["terme"],
        "lapse": tables.lapses(row["num_rach_tot"], row["age"], row["anc"]),
        "partial_lapse": tables.lapses(row["num_rach_part"], row["age"], row["anc"]),
    }


def _annuity(row: Record, tables: Tables) -> Record:
    annuity = {
        "amount": row["rente"] * row["nb_contr"],
        "start_age": row["age"] + row["diff"] if row["diff"] else None,
        "frequency": row["freq_rente"],
        "payment": "arrears" if row["echu"] else "advance",
        "indexation": "profit" if row["profit_share"] else "none",
        "technical_rate": row["tx_tech"],
        "loading": row["ch_arr"] / (1.0 + row["ch_arr"]),  # SimBEL divides by 1 + ch_arr
    }
    if row["statut_rvs"] and row["tx_rvs"]:
        annuity |= {
            "reversion": row["tx_rvs"],
            "spouse_age": row["age_rvs"],
            "spouse_mortality": tables.mortality(row["num_tab_mort_rvs"], row["gen_rvs"]),
        }
    return annuity


def _other_liabilities(work: Conversion) -> None:
    if not work.has(file := f"{_CONTRACTS}/autres_passifs.csv"):
        return
    kinds = dict.fromkeys(("annee", "prime", "prestation", "frais"), cells.signed)
    flows = {r["annee"]: r["prestation"] + r["frais"] - r["prime"] for r in work.read(file, kinds)}
    work.add("cashflows", ({"year": year, "amount": one} for year, one in flows.items() if one))
    if any(flows.values()):
        work.note(ASSUMED, file, "the flows fall at year ends, and share no profits")
