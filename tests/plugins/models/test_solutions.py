"""Reading `.sol` files: dialects, noise, and files that are no solution of the model."""

import numpy as np
import pytest

import bitfreight as bf
from tests.plugins.models.outside import PRETTY, RAW, SPARSE, exported, highs, scip
from tests.plugins.provisioning.tiny import document
from tests.support import CASES

TUNNELS = {"a": {"setup_cost": 1, "price_per_mbps": 1}, "b": {"setup_cost": 50}}
TWO_TUNNELS = document({"a": None, "b": None}, [10], TUNNELS)
SOLVED = {"rate(r0,a)": 10, "rate(r0,b)": 0, "open(a,d)": 1, "open(b,d)": 0}
WRITERS = {
    "raw": lambda model: highs(model, RAW),
    "pretty": lambda model: highs(model, PRETTY),
    "sparse": lambda model: highs(model, SPARSE),
    "scip": scip,
    "gurobi": lambda model: as_gurobi(*highs(model)),
}


def written(folder, values, header=""):
    path = folder / "given.sol"
    path.write_text(header + "".join(f"{name} {value}\n" for name, value in values.items()))
    return path


def values_of(raw):
    columns = raw.read_text().split("# Columns")[1].split("#")[0].splitlines()[1:]
    return {name: float(value) for name, value in map(str.split, columns)}


def as_gurobi(optimum, raw):
    header = f"# Solution for model m\n# Objective value = {optimum:.16e}\n"
    return optimum, written(raw.parent, values_of(raw), header)


def plan_in(instance, solution):
    """A start is the result if the solver offers nothing."""

    class Idle(bf.Solver):
        name = "idle"
        problem = bf.load(instance).problem

        def solve(self, instance, run):
            pass

    return bf.solve(instance, Idle, start=solution, isolated=False).plan.to_dict()


@pytest.mark.parametrize("dialect", WRITERS)
def test_each_dialect_is_read_and_no_cut_of_it_gives_another_plan(dialect, tmp_path):
    """The rates need more than the six digits of the pretty style."""
    instance = bf.load(document({"a": 1.0000049, "b": None}, [1.2345649, 1.1111149], TUNNELS))
    optimum, solution = WRITERS[dialect](exported(instance, tmp_path))
    assert bf.check(instance, solution).objective == pytest.approx(optimum, rel=1e-9)
    text = solution.read_text()
    refused = 0
    for length in range(0, len(text), len(text) // 25):
        solution.write_text(text[:length])
        try:
            assert bf.check(instance, solution).objective == pytest.approx(optimum, rel=1e-9)
        except bf.InputError as error:
            assert str(solution) in str(error)
            refused += 1
    assert refused > 5


@pytest.mark.parametrize(
    "case",
    [
        *("provisioning-discount", "store-forward-flat-fee", "multicast-late", "cloud-wan-commit"),
        *("cdn-misses-reach-the-origin", "nba-no-detached-cycle", "rtc-three-party-call"),
        "live-video-relay-must-receive",
    ],
)
@pytest.mark.parametrize("noise", [1e-9, 1e-7])
def test_noise_on_every_variable_changes_nothing(case, noise, tmp_path):
    instance = bf.load(CASES / f"{case}.yaml")
    solution = highs(exported(instance, tmp_path))[1]
    clean = bf.check(instance, solution)
    rng = np.random.default_rng(0)
    noisy = {name: x + noise * rng.uniform(-0.5, 1) for name, x in values_of(solution).items()}
    verdict = bf.check(instance, written(tmp_path, noisy))
    assert verdict.objective == pytest.approx(clean.objective)
    assert verdict.measures == pytest.approx(clean.measures, abs=1e-5)


def test_what_leaks_through_a_nearly_closed_tunnel_goes_to_an_open_one(tmp_path):
    leak = {"rate(r0,a)": 10 - 9e-5, "rate(r0,b)": 9e-5, "open(a,d)": 1 - 1e-6, "open(b,d)": 9e-6}
    allocations = plan_in(TWO_TUNNELS, written(tmp_path, leak))["allocations"]
    assert allocations == {"request": [0], "source": ["a"], "rate_mbps": [pytest.approx(10, 1e-10)]}


def test_an_optimum_that_rests_on_a_leak_is_pointed_out(tmp_path):
    clients = [{"name": "c", "demand": [5, 1e6]}, {"name": "d", "demand": [1e6, 0]}]
    sites = [{"name": "p", "price_per_mbps": 1}, {"name": "free"}]
    clients[0]["sites"] = ["p"]
    instance = {"problem": "cloud-wan", "slots": 2, "percentile": 50}
    instance |= {"sites": sites, "clients": clients}
    values = {"traffic(t0,c,p)": 5, "egress(t0,p)": 5, "egress_bursts(t0,p)": 5e-6}
    values |= dict.fromkeys(("traffic(t0,d,free)", "egress(t0,free)"), 1e6)
    values |= dict.fromkeys(("traffic(t1,c,p)", "egress(t1,p)"), 1e6)
    with pytest.warns(bf.InputWarning, match="reached 0 only through its tolerances"):
        verdict = bf.check(instance, written(tmp_path, values | {"egress_bursts(t1,p)": 1}))
    assert verdict.objective == 5


def test_a_cycle_that_serves_nobody_is_left_out_of_a_tree(tmp_path):
    streams = [{"name": "s", "source": "a", "destinations": ["b"], "rate": 1}]
    instance = {"problem": "nba", "slots": 1, "nodes": {"name": list("abcd")}, "streams": streams}
    values = {"flow(t0,s,b,a,b)": 1}
    for tail, head in ("ab", "cd", "dc"):
        values |= {f"arc(t0,s,{tail},{head})": 1, f"egress(t0,{tail})": 1, f"ingress(t0,{head})": 1}
    arcs = plan_in(instance, written(tmp_path, values))["arcs"]
    assert (arcs["from"], arcs["to"]) == (["a"], ["b"])


def test_data_that_goes_round_within_a_slot_is_left_out(tmp_path):
    instance = {
        **{"problem": "store-forward", "slots": 1, "slot_length": "1 h"},
        "links": [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}],
        "transfers": [{"name": "x", "source": "a", "destination": "c", "size": 2}],
    }
    values = {"send(x,t0,link0,a,b)": 5, "send(x,t0,link0,b,a)": 3, "send(x,t0,link1,b,c)": 2}
    assert plan_in(instance, written(tmp_path, values))["sends"]["volume_gb"] == [2, 2]


def test_whole_rates_are_rounded_only_if_they_are_nearly_whole(tmp_path):
    instance = {"problem": "cloud-wan", "slots": 1, "integral": True}
    instance |= {"sites": {"name": ["p", "q"]}, "clients": [{"name": "c", "demand": 3}]}

    def split(share):
        shares = {"p": 1 + share, "q": 2 - share}
        names = ("traffic(t0,c,{})", "egress(t0,{})")
        return written(tmp_path, {n.format(at): x for n in names for at, x in shares.items()})

    assert plan_in(instance, split(3e-6))["traffic"]["rate_mbps"] == [1, 2]
    with pytest.raises(bf.InputError, match=r"line 1: traffic\(t0,c,p\) is 1.5, .* whole number"):
        bf.check(instance, split(0.5))


@pytest.mark.parametrize(
    ("changes", "header", "complaint"),
    [
        ({"rate(r0,a)": 9.999}, "", r"demand\(r0\) is broken: it comes to 9.999"),
        ({"rate(r0,a)": 9, "rate(r0,b)": 1}, "", r"tunnel_capacity\(b,d\) is broken"),
        ({"rate(r0,a)": 11, "rate(r0,b)": -1}, "", r"line 2: rate\(r0,b\) is -1"),
        ({"rate(r0,c)": 0}, "", "line 5: .* no variable 'rate.r0,c.', so the file is of another"),
        ({"open(a,d)": "nan"}, "", "line 3: 'nan' is not a finite number"),
        ({"open(a,d)": "1,0"}, "", "line 3: '1,0' is not a finite number"),
        ({}, "open(a,d) 0\n", "line 4: .* is already in line 1"),
        ({}, "objective value: 12\n", "states the objective 12, but its values come to 11"),
        ({}, "solution status: infeasible\n", "line 1: the solver says 'infeasible'"),
        ({}, "Problem: m is solved\n", "line 1: .* is not a variable and its value"),
    ],
)
def test_what_is_no_solution_of_the_model_is_refused(changes, header, complaint, tmp_path):
    with pytest.raises(bf.InputError, match=complaint):
        bf.check(TWO_TUNNELS, written(tmp_path, SOLVED | changes, header))


def test_a_result_is_not_saved_as_a_solution(tmp_path):
    result = bf.solve(TWO_TUNNELS, "mph", iterations=1, isolated=False)
    with pytest.raises(bf.InputError, match=r"'.sol' is not a format for a result"):
        bf.save(result, tmp_path / "result.sol")
