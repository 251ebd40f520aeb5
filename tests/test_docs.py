import pkgutil
import re

import pytest

from tests.insurers import ROOT
from tools import build_input_reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=page.name)
    for page in PAGES
    for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
]


def test_the_input_reference_is_up_to_date():
    assert build_input_reference.PAGE.read_text(encoding="utf-8") == build_input_reference.page()


@pytest.mark.parametrize("code", EXAMPLES)
def test_python_examples_run(code, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(code, names)
    assert len(names) > 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_articles_name_code_that_exists():
    page = (ROOT / "docs" / "articles.md").read_text(encoding="utf-8")
    names = re.findall(r"`([a-z_]+\.[\w.]+)`", page.split("```")[0].split("|---")[-1])
    assert len(names) > 35
    for name in names:
        module, _, attribute = name.partition(".")
        assert pkgutil.resolve_name(f"solvency.{module}:{attribute}")
