"""DIMACS minimum-cost flow files, read as instances."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import bitfreight as bf
from bitfreight_plugins.store_forward import save_dimacs
from tests.plugins.solving import solve
from tests.plugins.store_forward.tiny import optimum, tiny_documents
from tests.support import CASES, bitfreight, near

pytestmark = pytest.mark.filterwarnings("ignore:.*to itself is ignored")

# 6 go round by node 2 at 3 each, and 3 go straight at 7.
TRIANGLE = "c a triangle\np min 3 3\nn 1 9\nn 3 -9\na 1 2 0 6 1\na 2 3 0 8 2\na 1 3 0 5 7\n"
COST = 39


@pytest.fixture
def written(tmp_path):
    def write(text, name="a.min", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def test_arcs_are_links_in_their_order_and_nodes_keep_their_numbers(written):
    result = solve(written(TRIANGLE), "auto")
    sends = result.plan["sends"]
    assert (result.status, result.objective) == ("optimal", near(COST))
    assert result.instance.nodes.name == ("1", "2", "3")
    assert np.bincount(sends["link"], sends["volume_gb"]).tolist() == near([6, 6, 3])


@pytest.mark.parametrize("name", ["a.MIN", "a.dimacs", "a.txt", "a", "a.yaml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_file_is_told_by_its_content_under_any_name(written, name, encoding, ending):
    text = ("\n" + "c---- São Paulo\n" * 2000 + TRIANGLE).replace("\n", ending)
    assert bf.load(written(text, name, encoding)).links.capacity.by_slot().tolist() == [[6, 8, 5]]


def test_yaml_that_starts_with_a_c_or_a_p_is_left_alone(written):
    with pytest.raises(bf.InputError, match="slots"):
        bf.load(written("comment: p min 3 3\nproblem: store-forward\n", "a.yaml"))


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [
        ("a 1 3 0 5 7", "a 1 3 5 5 7", 47),
        ("a 1 3 0 5 7", "a 1 3 0 5 0", 12),
        ("a 1 3 0 5 7", "\tA  1 3 0 +5.0 0.5e1 ", 33),
        ("a 1 2 0 6 1", "a 1 2 0 9223372036854775807 1", 31),
        ("p min 3 3", "p min 3 4\na 1 3 0 2 1", 27),
        ("p min 3 3", "p min 3 4\na 3 1 1 4 10", 56),
        ("p min 3 3", "p min 3 4\na 2 2 3 4 10", 69),
        ("p min 3 3", "p min 999999999999 3", COST),
        ("n 1 9", "n 1 7\nn 2 2", 29),
        ("n 1 9\nn 3 -9", "n 1 0.1\nn 2 0.2\nn 3 -0.3", 0.7),
        ("n 1 9\nn 3 -9", "", 0),
        ("c a triangle", "c volume_scale 1e1\nC PRICE_SCALE 1E2", 0.039),
        ("a 1 3 0 5 7", "a 1 3 0 2 7", None),
        (TRIANGLE, "p min 2 0\nn 1 1\nn 2 -1", None),
        (TRIANGLE, "p min 2 0\nn 1 0\nn 2 0", 0),
    ],
)
def test_each_feature_has_its_known_optimum(written, old, new, cost):
    result = solve(written(TRIANGLE.replace(old, new)), "auto")
    assert result.status == ("infeasible" if cost is None else "optimal")
    assert result.objective == near(cost)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0 5 7", "0 5 -7", "line 7: the cost '-7' is negative"),
        (
            "0 5 7",
            "1 5 -7",
            "write a 3 1 0 4 7, move 5 of supply from node 1 to node 3, and take 35",
        ),
        ("0 5 7", "-1 5 7", "line 7: the lower bound '-1' is negative"),
        ("0 5 7", "0 -1 7", "line 7: the capacity '-1' is below the lower bound"),
        ("0 5 7", "5 7", "line 7: 'a 1 3 5 7' has 5 fields; write a FROM TO LOW"),
        ("0 5 7", "0 5 7,5", "line 7: the cost '7,5' is not a number"),
        ("0 5 7", "0 nan 7", "line 7: the capacity 'nan' is not a number"),
        ("0 5 7", "0 5 1e16", "line 7: the cost '1e16' is past 1e+15"),
        ("a 1 3", "a 0 3", "line 7: '0' is not a node; give a number from 1 to 3"),
        ("a 1 3", "a 1 4", "line 7: '4' is not a node"),
        ("a 1 3", "e 1 3", "line 7: 'e' starts no DIMACS line"),
        ("a 1 3 0 5 7", "", "counts 3 arcs, and the file has 2"),
        ("n 3 -9", "n 3 -8", "supplies come to 9 and the demands to 8"),
        ("n 3 -9", "n 1 -9", "line 4: node 1 already has a supply"),
        ("n 1 9", "p min 3 3", "line 3: this is a second problem line"),
        ("p min", "p max", "line 2: the problem 'max' is not a minimum-cost flow"),
        ("p min 3 3", "p min 3 x", "line 2: 'x' is not a count"),
        ("p min 3 3", "", "line 3: no problem line comes before"),
        (TRIANGLE, "", "there is no problem line"),
        ("a triangle", "volume_scale 0", "line 1: the volume_scale '0' is no number above 0"),
        ("a triangle", "cost_scale 1e3", "the cost_scale 1000 is not the volume_scale 1 times"),
        ("a triangle", "volume_scale 1e-15", "come to 9e+15, which is past"),
    ],
)
def test_what_cannot_be_read_exactly_is_refused_with_its_line(written, old, new, words):
    with pytest.raises(bf.InputError, match=rf"a\.min.*{re.escape(words)}"):
        bf.load(written(TRIANGLE.replace(old, new)))


@pytest.mark.slow
@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_the_optimum_is_that_of_the_files_own_linear_program(written, rng):
    """With lower bounds, several sources and sinks, parallel arcs, loops and free arcs."""
    nodes = rng.randint(2, 5)
    arcs = []
    for _ in range(rng.randint(1, 14)):
        low = rng.choice([0, 0, 0, 1, 2])
        ends = rng.randint(1, nodes), rng.randint(1, nodes)
        arcs.append((*ends, low, low + rng.randint(0, 8), rng.randint(0, 5)))
    supplies = [rng.randint(-2, 2) for _ in range(nodes - 1)]
    supplies.append(-sum(supplies))
    tail, head, low, capacity, cost = np.transpose(arcs)
    each = np.arange(1, nodes + 1)[:, None]
    balance = 1.0 * (tail == each) - (head == each)
    expected = linprog(cost, A_eq=balance, b_eq=supplies, bounds=np.c_[low, capacity]).fun

    lines = [f"p min {nodes} {len(arcs)}"]
    lines += [f"n {node} {supply}" for node, supply in enumerate(supplies, start=1)]
    lines += ["a " + " ".join(map(str, arc)) for arc in arcs]
    result = solve(written("\n".join(lines)), "auto")
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == near(expected)


@pytest.mark.parametrize(
    ("name", "cost"),
    [("loop", 35), ("paid-valleys", 36), ("node-throughput", 99), ("awkward-numbers", 61500.0041)],
)
def test_an_export_reads_back_to_the_same_optimum(tmp_path, name, cost):
    save_dimacs(CASES / f"store-forward-{name}.yaml", tmp_path / "a.txt")
    assert solve(tmp_path / "a.txt", "auto").objective == near(cost)


@pytest.mark.slow
@given(tiny_documents(one_commodity=True))
def test_any_export_reads_back_to_the_same_optimum(tmp_path, document):
    save_dimacs(document, tmp_path / "a.min")
    assert solve(tmp_path / "a.min", "auto").objective == near(optimum(document))


WORDS = st.sampled_from(
    [
        *("c", "p", "n", "a", "min", "0", "1", "2", "3", "-1", "-0", "0.5", "1e15", "-1e15"),
        *("1e308", "1e999", "1e-320", "nan", "inf", "9" * 5000, "٣", "1_0", "\n", "\0", ""),
    ]
) | st.text(max_size=4)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::bitfreight.InputWarning")
@settings(max_examples=600)
@given(st.data())
def test_a_damaged_file_loads_or_raises_input_error(tmp_path, data):
    words = re.split(r"(\s)", f"c volume_scale 1\nc price_scale 1\n{TRIANGLE}")
    for _ in range(data.draw(st.integers(1, 3))):
        words[2 * data.draw(st.integers(0, len(words) // 2))] = data.draw(WORDS)
    content = "".join(words).encode()
    if data.draw(st.integers(0, 4)) == 4:
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(st.binary(max_size=4)) + content[at + 2 :]
    path = tmp_path / data.draw(st.sampled_from(["a.min", "a.txt"]))
    path.write_bytes(content)
    try:
        instance = bf.load(path)
    except bf.InputError as error:
        assert path.name in str(error)
    else:
        assert instance.problem == "store-forward"


@pytest.mark.slow
def test_the_command_solves_a_file_and_checks_its_result(written, tmp_path):
    path = written(TRIANGLE)
    done = bitfreight("solve", path, "--json", "--out", "plan.csv", cwd=tmp_path)
    assert json.loads(done.stdout)["objective"] == near(COST)
    assert bitfreight("check", path, "plan.csv", cwd=tmp_path).returncode == 0
