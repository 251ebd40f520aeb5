"""SimBEL's mortality and lapse tables, as far as its contracts use them."""

from bisect import bisect_right
from functools import cache

from alm.io.importers.conversion import LEFT_OUT, Conversion, Kinds, Record
from alm.model import cells
from alm.model.cells import Choice, Quantity, Rate
from alm.model.problems import some, unknown

_FOLDER = "parametres/tables"
_WHOLE = Quantity(whole=True)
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
        file = f"{_FOLDER}/{index}.csv"
        entries = {row["nom_table_R"]: row for row in self._work.read(file, listed, listing=False)}
        if name not in entries:
            self._work.refuse(file, unknown("table", name, entries))
        path = f"{_FOLDER}/{entries[name]['nom_table_csv']}"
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
            self._work.note(LEFT_OUT, _FOLDER, text)
