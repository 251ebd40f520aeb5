"""The public API is frozen. `public_api.txt` may gain lines and optional arguments, and no more."""

import dataclasses
import enum
import importlib
import inspect
import operator
import pkgutil
import re
from typing import NamedTuple

import alm
import solvency
from alm.model.portfolio import Portfolio as Record
from alm.model.problems import Problem
from esg.scenarios import PathPricer
from tests.insurers import ROOT
from tests.test_docstrings import has_example

PACKAGES = ("alm", "esg", "esg.real_world", "liabilities", "solvency")
PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
ONLY_RETURNED = re.findall(r"`(\w+)` †", PAGE)
FORMULAS = re.findall(r"`([a-z_]+\.[a-z_.]+)`", PAGE.partition("| Formulas of a rule set")[2])


def signature(function):
    """Without the types, whose text depends on the version of NumPy."""
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature(bare))


def members(label, kind):
    names = set(vars(kind)) | (set() if issubclass(kind, tuple | Exception) else set(dir(kind)))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if kind is alm.Portfolio:  # what it has from the model's record is internal
        names -= {*dir(Record), *(field.name for field in dataclasses.fields(Record))}
    for name in sorted(names):
        if not name.startswith("_") or name == "__len__":
            member = getattr(kind, name, None)
            yield f"{label}.{name}{signature(member) if callable(member) else ''}"


def described(label, value):
    if not inspect.isclass(value):
        yield label + (signature(value) if inspect.isroutine(value) else "")
    elif issubclass(value, enum.Enum):
        yield from (f"{label}.{one.name} = {one.value!r}" for one in value)
    else:
        yield label + ("" if value.__name__ in ONLY_RETURNED else signature(value))
        if issubclass(value, Exception):
            yield f"{label} is a {value.__base__.__name__}"
        if issubclass(value, tuple):  # one more field, even an optional one, breaks unpacking
            yield f"{label} unpacks to {value._fields}"
        yield from members(label, value)


def public_api():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            yield from described(f"{package.__name__}.{name}", getattr(package, name))
    (problem,) = alm.InputError([Problem(file="assets.csv", message="is empty")]).problems
    yield from members("alm.InputError.problems[0]", type(problem))
    yield from members("esg.ScenarioSet.pricer", PathPricer)
    yield f"solvency.aggregate returns {solvency.aggregate({}, solvency.RULES_2015)._fields}"
    for rules in (solvency.RULES_2015, solvency.RULES_2027):
        for name in FORMULAS:
            yield from described(f"solvency.RuleSet.{name}", operator.attrgetter(name)(rules))


def test_names_signatures_and_members_are_those_released():
    pinned = (ROOT / "tests" / "public_api.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(set(public_api())) == sorted(pinned)


def test_no_other_package_offers_names():
    offering = {
        ".".join(path.parent.relative_to(ROOT).parts)
        for package in PACKAGES
        for path in (ROOT / package).rglob("__init__.py")
        if re.search(r"^__all__", path.read_text(encoding="utf-8"), re.MULTILINE)
    }
    assert offering - {"alm.engine.adapter"} == set(PACKAGES)  # its names are for alm alone


def test_the_manual_has_every_name():
    names = [name for package in PACKAGES for name in importlib.import_module(package).__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", PAGE)] == []


def test_a_field_added_to_a_named_tuple_takes_a_line_away():
    class Before(NamedTuple):
        amount: float

    class After(NamedTuple):
        amount: float
        step: int = 0

    lost = set(described("Pair", Before)) - set(described("Pair", After))
    assert "Pair unpacks to ('amount',)" in lost


def test_no_module_of_alm_hides_a_public_name():
    assert not {one.name for one in pkgutil.iter_modules(alm.__path__)} & set(alm.__all__)


def test_each_name_of_alm_has_an_example():
    assert [name for name in alm.__all__ if not has_example("alm", name)] == []
