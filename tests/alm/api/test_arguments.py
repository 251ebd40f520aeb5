"""Arguments in Python's own types, and refusals that name the keyword."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import alm
from tests.insurers import LIFE, NONLIFE, Insurer, command
from tests.studies import saver

BRIEF = {"run.scenarios": 16, "run.batches": 2, "run.horizon": 5, "allocation.scenarios": 1024}
CURVE, TRIANGLE = LIFE / "curve.csv", NONLIFE / "motor.csv"
PAID = pd.DataFrame(
    {12: [100, 200, 400], 24: [150, 300, None], 36: [165, None, None]}, index=[2023, 2024, 2025]
)
UNPAID = 300 * (165 / 150 - 1) + 400 * (450 / 300 * 165 / 150 - 1)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return saver(Insurer(tmp_path_factory.mktemp("api") / "insurer")).set(BRIEF).load()


@pytest.mark.parametrize(
    ("name", "keywords", "expected"),
    [
        ("run", {"trace": 17}, "trace: there is no path 17"),
        ("run", {"threads": 0}, "threads: 0 is not a whole number"),
        ("run", {"settings": {"run.sed": 2}}, """settings["run.sed"]: unknown key"""),
        ("check", {"strict": True}, "strict: "),
        ("compare", {"rules": [2015]}, "rules: takes two rule sets"),
        ("compare", {"rules": [2015, 2030]}, "rules: "),
        ("calibrate", {"real_world": True, "longevity": True}, "cannot go with real_world"),
        ("scenarios", {"shock": "upp"}, "shock: unknown value 'upp'; did you mean 'up'?"),
        ("scenarios", {"export": "xlsx"}, "export: unknown format"),
        ("capital", {"method": "guess"}, "method: "),
        ("capital", {"method": "proxy", "settings": {"capital.method": "lives"}}, "already given"),
        ("sweep", {"vary": {}}, "vary: names no setting"),
        ("sweep", {"vary": {"run.seed": []}}, "vary: lists no value"),
        ("sweep", {"vary": {"company.tax_rate": [25]}}, "vary company.tax_rate=25: 25 is outside"),
        ("sweep", {"vary": {"plan.years": [1]}}, 'need command="project"'),
        ("sweep", {"vary": {"run.seed": [1]}, "command": "capital"}, "command: unknown value"),
        ("sweep", {"vary": {"run.seed": [1]}, "calibrate": True}, "calibrate: needs quotes"),
        ("linkers", {"shares": [5]}, "shares: 5 is outside the range from 0 to 1"),
        ("linkers", {"shares": [0.9]}, "name more classes in replace"),
        ("linkers", {"replace": ["equty"]}, "replace: unknown asset class"),
        ("linkers", {"maturity": 2.5}, "maturity: 2.5 is not 1 to 100 years"),
        ("linkers", {"inflation_shock": 1}, "inflation_shock: 1 is outside"),
        ("linkers", {"constant_inflation": 0.02}, 'constant_inflation: needs compare="inflation"'),
        ("allocate", {"bounds": {"equity": 0.2}}, "bounds: 0.2 is not of the form (least, most)"),
        ("allocate", {"turnover": 30}, "turnover: 30 is outside"),
        ("allocate", {"test": {}}, "test: '' names nothing"),
        ("allocate", {"test": {"cash": 1}, "min_ratio": 1.5}, "test: values allocations as they"),
        ("allocate", {"test": {"equity": 0.7, "cash": 0.5}}, "test: Allocation 'equity=0.7,cash"),
        ("curve", {"ufr": 3.3}, "ufr: 3.3 is outside"),
        ("curve", {"llp": "far"}, "llp: "),
        ("curve", {"va": True}, "va needs a workbook"),
        ("reserve", {"method": "mack"}, "method: "),
        ("reserve", {"incremental": True, "cumulative": True}, "contradicts cumulative"),
        ("aggregate", {"settings": {"scr.gross.life": np.nan}}, "nan is not a number"),
    ],
)
def test_a_bad_value_is_refused_by_its_keyword(small, name, keywords, expected):
    source = {"curve": CURVE, "reserve": TRIANGLE, "aggregate": {"scr.bscr": 1}}.get(name, small)
    with pytest.raises(alm.InputError) as refused:
        getattr(alm, name)(source, **keywords)
    assert expected in str(refused.value)
    assert refused.type is alm.InputError
    assert "--" not in str(refused.value)
    assert str(pickle.loads(pickle.dumps(refused.value))) == str(refused.value)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (("linkers", LIFE, "--inflation-shock", 1), "--inflation-shock: 1 is outside"),
        (("check", LIFE, "--set", "run.sed=2"), "--set, setting run.sed: unknown key"),
        (("curve", CURVE, "--va"), "--va needs a workbook, or --set market."),
    ],
)
def test_the_command_line_names_the_flag(words, expected):
    assert expected in command(*words).stderr


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda: alm.run(PAID), "portfolio must be an alm.Portfolio or a path, not DataFrame"),
        (lambda: alm.check(LIFE, settings=["run.seed=2"]), "settings must be a dict"),
        (lambda: alm.check(LIFE, settings={"market.curve": PAID}), "use Portfolio.with_tables"),
        (lambda: alm.compare(LIFE, 2027), "b must be an alm.Portfolio, an alm.Result or a path"),
        (lambda: alm.sweep(LIFE, vary="run.seed=1,2"), "vary must be a dict"),
        (lambda: alm.allocate(LIFE, bounds=(0, 1)), "bounds must be a dict"),
        (lambda: alm.curve([0.02, 0.03]), "table must be a data frame or a path, not list"),
        (lambda: alm.reserve(PAID, incremental="no"), "incremental must be True or False"),
        (lambda: alm.linkers(LIFE, share=[0.1]), "unexpected keyword argument 'share'"),
    ],
)
def test_a_wrong_type_is_refused_by_its_keyword(call, expected):
    with pytest.raises(TypeError, match=expected):
        call()


def test_a_sweep_takes_arrays_and_truth_values(small):
    vary = {"run.seed": np.arange(1, 3), "profit_sharing.legal_minimum": False}
    table = alm.sweep(small, vary=vary).tables["sweep"]
    assert table["run.seed"].tolist() == [1, 2]
    changed = small.with_settings({"run.seed": 2, "profit_sharing.legal_minimum": False})
    assert table["coverage.scr"][1] == alm.run(changed).figures["coverage.scr"]


def test_allocations_are_given_as_dicts_or_as_a_frame(small):
    frame = pd.DataFrame({"equity": [0.1]}, index=pd.Index(["prudent"], name="allocation"))
    result = alm.allocate(small, test=[{"equity": 0.1}], allocations=frame)
    table = result.tables["allocations"].set_index("allocation")
    assert table["weight.equity"].to_dict() == approx(
        {"current": 20 / 110, "equity=0.1": 0.1, "prudent": 0.1}
    )


def test_a_triangle_may_have_its_origins_in_the_index_or_in_a_column():
    long = PAID.rename_axis(index="origin", columns="development").stack().dropna().rename("paid")
    for frame in (PAID, PAID.reset_index(names="origin"), long, long.reset_index()):
        assert alm.reserve(frame).figures["reserve.total"] == approx(UNPAID)


def test_a_curve_is_given_as_a_frame_and_a_bad_cell_is_placed():
    rates = pd.read_csv(CURVE, comment="#")
    assert alm.curve(rates, shock="up").figures == approx(alm.curve(CURVE, shock="up").figures)
    rates.loc[3, "rate"] = "2.5"
    with pytest.raises(alm.InputError) as refused:
        alm.curve(rates)
    assert [(one.file, one.row, one.column) for one in refused.value.problems] == [
        ("curve", 3, "rate")
    ]


def test_known_figures_are_a_dict_a_series_a_frame_or_a_result():
    known = {"scr.gross.market": 300.0, "scr.gross.nonlife": 400.0}
    frame = pd.DataFrame({"figure": list(known), "value": list(known.values())})
    result = alm.aggregate(known)
    nested = {"scr": {"gross": {"market": 300, "nonlife": 400}}}
    for given in (known, nested, pd.Series(known), frame, result, result.to_frame()):
        bscr = alm.aggregate(given).figures["scr.bscr"]
        assert bscr == approx(np.sqrt(300**2 + 400**2 + 2 * 0.25 * 300 * 400))
    with pytest.raises(alm.InputError, match=r'figures\["scr.bcsr"\]: unknown figure'):
        alm.aggregate({"scr.bcsr": 1})
    assert alm.aggregate(result, settings={"scr.gross.nonlife": 0}).figures["scr.bscr"] == 300


def test_a_study_resumes_from_its_store(small, tmp_path, capsys):
    first, again = (alm.sweep(small, vary={"run.seed": [2]}, store=tmp_path) for _ in range(2))
    assert again == first
    assert "2 cases were taken from" in capsys.readouterr().err
