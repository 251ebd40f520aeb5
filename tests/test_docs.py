import pkgutil
import re
import shutil

import pytest
import typer

from alm.cli import app
from alm.io.settings import SettingsSource
from tests import pages
from tests.insurers import ROOT
from tools import build_input_reference

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
EXAMPLE = re.compile(r"```python|^[ $]*(python -m )?alm |`alm [^`]*portfolios/", re.MULTILINE)
FEW = {"run": 16, "allocation": 1024, "other": 128}
SMALL = {
    "calibration": {"starts": 1},
    "plan": {"years": 2, "valuation_scenarios": 16, "named_stresses": ("equity_crash",)},
    "allocation": {"search_scenarios": 16, "frontier_points": 2},
    "capital": {"scenarios": 512, "inner_scenarios": 16, "fitting_points": 64, "ratio_points": 0},
}


@pytest.fixture
def desk(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "portfolios", tmp_path / "portfolios")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def few_scenarios(monkeypatch):
    """In every section that has scenarios, and with less of what else takes time."""
    validated = SettingsSource.validated

    def smaller(name, section):
        changes = {}
        if getattr(section, "scenarios", None):
            few = max(FEW.get(name, FEW["other"]), getattr(section, "batches", None) or 0)
            changes = {"scenarios": min(section.scenarios, few)}
        changes |= SMALL.get(name, {})
        return section.model_copy(update=changes) if changes else section

    def with_few(*arguments, **options):
        settings = validated(*arguments, **options)
        changes = {name: smaller(name, section) for name, section in settings or ()}
        return settings and settings.model_copy(
            update={name: new for name, new in changes.items() if new != getattr(settings, name)}
        )

    monkeypatch.setattr(SettingsSource, "validated", with_few)


def test_the_input_reference_is_up_to_date():
    assert build_input_reference.PAGE.read_text(encoding="utf-8") == build_input_reference.page()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in TEXTS if EXAMPLE.search(TEXTS[name])])
def test_commands_and_python_examples_run(name, desk, few_scenarios):
    assert pages.follow(TEXTS[name]) > 0


def test_a_broken_example_is_caught(desk):
    assert pages.follow("```sh\nalm check PORTFOLIO # fine\n```\n`alm check portfolios/life`") == 2
    with pytest.raises(AssertionError, match="absent"):
        pages.follow("```sh\nalm check absent\n```")


def test_quoted_commands_and_their_options_exist():
    commands = typer.main.get_command(app).commands
    quoted = [words for text in TEXTS.values() for words in pages.quoted_commands(text)]
    assert len(quoted) > 20
    for _, name, *words in quoted:
        if name not in ("--help", "--version"):
            known = {"--help"} | {option for one in commands[name].params for option in one.opts}
            assert set(re.findall(r"--[a-z-]+", " ".join(words))) <= known, (name, words)


def test_the_tutorial_quotes_what_it_gives(desk):
    pages.save_files(TEXTS["tutorial.md"])
    (quoted,) = re.findall(r"```text\n(.*)\n```", TEXTS["tutorial.md"])
    assert quoted in pages.run_command(["alm", "run", "mutuelle"]).splitlines()
    totals = pages.run_command(["alm", "check", "mutuelle"])
    assert "214,000,000.00" in totals
    assert "180,000,000.00" in totals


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


def test_nothing_tells_users_to_install_the_package_by_its_name():
    """It is on no index, so that name could be a stranger's."""
    by_name = re.compile(r"install\s+(-\S+\s+)*[\"']?almsim(?!\S* @ )")
    assert by_name.search('pip install -U "almsim[cluster]"')
    sources = [path for name in ("alm", "tools") for path in (ROOT / name).rglob("*.py")]
    texts = {path: path.read_text(encoding="utf-8") for path in (*PAGES, *sources)}
    assert [path.name for path, text in texts.items() if by_name.search(text)] == []
