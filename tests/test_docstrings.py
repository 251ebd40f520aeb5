"""Every public name has an example with an expected value. Pytest runs them as doctests."""

import doctest
import importlib
import inspect
import re
import sys

PACKAGES = ("alm", "esg", "esg.real_world", "liabilities", "solvency")
NAMES = [
    f"{package}.{name}" for package in PACKAGES for name in importlib.import_module(package).__all__
]


def examples(docstring):
    """The code of those that expect some output."""
    return [one.source for one in doctest.DocTestParser().get_examples(docstring or "") if one.want]


def has_example(package, name):
    """A constant can have no docstring, so that of one of the package's modules must show it."""
    value = getattr(sys.modules[package], name)
    if inspect.isclass(value) or inspect.isroutine(value):
        return bool(examples(value.__doc__))
    modules = [one for label, one in list(sys.modules.items()) if label.startswith(package)]
    shown = [code for module in modules for code in examples(module.__doc__)]
    return any(re.search(rf"\b{name}\b", code) for code in shown)


def test_each_public_name_has_an_example():
    assert [name for name in NAMES if not has_example(*name.rsplit(".", 1))] == []


def test_a_name_without_one_is_caught(monkeypatch):
    def prose():
        """>>> prose()"""

    for name, value in {"prose": prose, "CONSTANT": 1}.items():
        monkeypatch.setattr(f"solvency.{name}", value, raising=False)
        assert not has_example("solvency", name)
