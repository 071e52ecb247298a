"""The files that `export-model` writes, and what it refuses."""

import json
import math
import re

import highspy
import numpy as np
import pytest

import bitfreight as bf
from bitfreight.plugins.registry import registry
from tests.plugins.models.outside import exported, highs, scip
from tests.plugins.provisioning.tiny import document
from tests.support import CASES, bitfreight

AWKWARD = [
    *("New York", "New_York", "New-York", "a[1]", "a(1)", "a,b", "x: y <= 3", "back\\slash", "$"),
    *("Zürich", "Zurich", "東京", "大阪", "e1", "1e3", "010", "inf", "End", "*", "_~11"),
    *("x" * 300, "x" * 301),
]


def read(model):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(model))
    return solver.getLp()


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("solve", [highs, scip])
def test_any_names_become_legal_and_stay_apart(solve, suffix, tmp_path):
    sites = [
        {"name": name, "capacity": 1, "price_per_mbps": row + 1} for row, name in enumerate(AWKWARD)
    ]
    clients = [{"name": "x" * 400, "demand": len(sites) - 1}]
    instance = bf.load({"problem": "cloud-wan", "slots": 1, "sites": sites, "clients": clients})
    model = exported(instance, tmp_path, suffix)
    names = read(model).col_names_
    assert len(set(names)) == 3 * len(sites)
    assert all(re.fullmatch(r"[a-z_]+\([\w.,~]{1,200}\)", name, re.ASCII) for name in names)
    assert {"billed(New_York)", "billed(New_York~0)", "billed(Zurich~9)"} < set(names)
    optimum, solution = solve(model)
    assert optimum == pytest.approx(sum(range(len(sites))))
    assert bf.check(instance, solution).objective == pytest.approx(optimum)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_numbers_keep_every_digit(suffix, tmp_path):
    terms = {"setup_cost": 0.1 + 0.2, "price_per_mbps": 1e-7 / 3}
    program = read(exported(document({"s": None}, [1e6 / 7], defaults=terms), tmp_path, suffix))
    assert set(program.col_cost_) == set(terms.values())
    assert 1e6 / 7 in program.row_upper_
    assert -1e6 / 7 in program.a_matrix_.value_


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("solve", [highs, scip])
def test_a_model_may_have_no_variables(solve, suffix, tmp_path):
    nothing_wanted = document({"s": None}, [0])
    optimum, solution = solve(exported(nothing_wanted, tmp_path, suffix))
    assert optimum == bf.check(nothing_wanted, solution).objective == 0
    no_tunnel = {**document({"s": None}, [1]), "tunnel_defaults": None, "tunnels": []}
    assert solve(exported(no_tunnel, tmp_path, suffix))[0] is None


def test_a_huge_capacity_does_not_let_a_small_request_past_the_setup_cost(tmp_path):
    tunnels = {"big": {"setup_cost": 100, "capacity": 1e12}, "small": {"capacity": 1e7}}
    instance = document({"big": None, "small": None}, [1e7, 1], tunnels)
    optimum, solution = highs(exported(instance, tmp_path))
    assert optimum == pytest.approx(100)
    assert bf.check(instance, solution).objective == 100


def test_a_price_function_is_refused(tmp_path):
    instance = document({"s": None}, [1], defaults={"price": math.sqrt})
    with pytest.raises(bf.InputError, match=r"tunnel_defaults.*price.*Python function"):
        exported(instance, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_model_too_large_for_memory_is_refused_before_it_is_built(tmp_path):
    names = [f"n{number}" for number in range(1000)]
    streams = [{"name": "s", "source": "n0", "destinations": names[1:], "rate": 1}]
    instance = {"problem": "nba", "slots": 100, "nodes": {"name": names}, "streams": streams}
    with pytest.raises(bf.InputError, match=r"model.mps: the model has about .* GB of memory"):
        exported(instance, tmp_path)


def test_a_coefficient_that_solvers_drop_is_pointed_out(tmp_path):
    with pytest.warns(bf.InputWarning, match=r"tunnel_capacity\(s,d\) has the coefficient 1e-10"):
        exported(document({"s": None}, [1e-10]), tmp_path)


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(bf.InputError, match=r"not a format for a model; use .lp, .mps"):
        exported(document({"s": None}, [1]), tmp_path, ".txt")


@pytest.mark.slow
def test_the_commands_go_from_an_instance_to_a_checked_solution(tmp_path):
    case = CASES / "multicast-late.yaml"
    done = bitfreight("export-model", case, "--out", tmp_path / "m.lp", "--json")
    assert json.loads(done.stdout)["variables"] == read(tmp_path / "m.lp").num_col_
    checked = bitfreight("check", case, highs(tmp_path / "m.lp")[1], "--json")
    assert json.loads(checked.stdout)["objective"] == pytest.approx(6)


@pytest.fixture
def own_registry():
    plugins = dict(registry().plugins)
    yield
    registry().reset(plugins)


class Coins(bf.Instance):
    problem = "coins"

    amount = bf.fields.Setting(bf.fields.Whole())


class Unformulated(bf.Problem):
    instance_type = Coins

    def plan_layout(self, instance):
        return {"paid": {"count": bf.PlanColumn.whole()}}

    def check(self, instance, plan):
        audit = bf.Audit()
        audit.equal("amount", plan["paid"]["count"] @ [1, 3, 4], instance.amount, str)
        return audit.verdict({"coins": plan["paid"]["count"].sum(), "fee": 0.5})


class Formulated(Unformulated):
    def formulate(self, instance, model):
        count = model.variables("count", ("of", [1, 3, 4]), objective=1, whole=True)
        model.variables("fee", lower=1, upper=1, objective=0.5)
        change = model.variables("change", lower=-np.inf, upper=0)
        paid = model.equal("amount", to=instance.amount)
        model.add(paid, count, [1, 3, 4])
        model.add(paid, change, 0)
        return lambda values: {"paid": {"count": values[count]}}


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("solve", [highs, scip])
def test_a_plugins_problem_states_its_own_model(solve, suffix, tmp_path, own_registry):
    bf.register(Formulated)
    optimum, solution = solve(exported(Coins(amount=6), tmp_path, suffix))
    assert optimum == bf.check(Coins(amount=6), solution).objective == 2.5


def test_a_problem_without_a_model_says_so(tmp_path, own_registry):
    bf.register(Unformulated)
    with pytest.raises(bf.InputError, match="coins has no model for other solvers"):
        exported(Coins(amount=6), tmp_path)
