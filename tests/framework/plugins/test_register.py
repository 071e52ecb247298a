"""Plugins that come by a call from Python."""

import pytest

import bitfreight as bf
from tests.framework.plugins.sources import BROKEN, CACHING, CINEMA, HOOK, solver_source, write
from tests.support import ROOT


def note_of(solver):
    return bf.solve(CINEMA, solver, isolated=False).message.splitlines()[-1]


def run_cell(source, module="__main__"):
    namespace = {"__name__": module}
    exec(source, namespace)
    return namespace


def test_a_cell_that_is_run_again_replaces_its_solver():
    for note in ("first", "second"):
        cell = run_cell(solver_source(note=note, decorator="@bf.register"))
        assert bf.find_solver("provisioning", "mine") is cell["Mine"]
        assert note_of("mine") == note


def test_a_name_that_another_has_is_refused():
    run_cell(solver_source(decorator="@bf.register"))
    with pytest.raises(bf.InputError, match=r"'mine' is already in use.*rename"):
        run_cell(solver_source(note="other", decorator="@bf.register"), "elsewhere")
    assert note_of("mine") == "first"


@pytest.mark.parametrize(("decorator", "hook"), [("", ""), ("", HOOK), ("@bf.register", "")])
def test_an_edited_file_replaces_the_earlier_one(tmp_path, decorator, hook):
    for name, note in (("mine", "first"), ("mine", "second"), ("renamed", "third")):
        bf.register(write(tmp_path / "mine.py", solver_source(name, note, decorator) + hook))
        assert note_of(name) == note
    with pytest.raises(bf.InputError, match="'mine' is not a solver"):
        note_of("mine")


@pytest.mark.parametrize(("source", "cause", "fix"), BROKEN.values(), ids=BROKEN)
def test_a_broken_edit_raises_and_changes_nothing(tmp_path, source, cause, fix):
    path = bf.register(write(tmp_path / "mine.py", solver_source()))
    before = bf.catalog()
    with pytest.raises(bf.InputError, match=rf"mine\.py.*{cause}.*{fix}"):
        bf.register(write(path, source))
    assert bf.catalog() == before
    assert note_of("mine") == "first"


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("x = 1", "no hook, solver, problem or format"),
        (solver_source().replace("def solve", "def solv"), "Mine lacks solve"),
        (solver_source().replace("name =", "title ="), "Mine has no name"),
        (solver_source().replace("provisioning", "provisoning"), "did you mean 'provisioning'"),
        (solver_source() + "BITFREIGHT_API = 2", "API 2"),
    ],
)
def test_a_file_without_hooks_is_told_what_it_lacks(tmp_path, source, complaint):
    with pytest.raises(bf.InputError, match=complaint):
        bf.register(write(tmp_path / "mine.py", source))


def test_an_unnamed_base_class_is_left_out(tmp_path):
    source = solver_source().replace("name =", "title =") + "class Real(Mine):\n    name = 'real'"
    bf.register(write(tmp_path / "mine.py", source))
    assert note_of("real") == "first"


@pytest.mark.parametrize("thing", [42, dict, "absent.py", CINEMA])
def test_what_is_no_plugin_is_refused(thing):
    with pytest.raises(bf.InputError, match="; give "):
        bf.register(thing)


def test_an_object_with_hooks_and_a_format_class_are_taken(tmp_path):
    seen = []

    class Watcher:
        @bf.hookimpl
        def bitfreight_progress(self, solver):
            seen.append(solver)

    @bf.register
    class Status(bf.ResultFormat):
        suffix = ".status"

        def write(self, result, stream):
            stream.write(result.status)

    bf.register(Watcher())
    bf.register(CACHING)
    result = bf.solve(bf.generate("caching"))
    bf.save(result, tmp_path / "out.status")
    assert set(seen) == {"auto"}
    assert (tmp_path / "out.status").read_text() == result.status


def test_a_solver_for_every_problem_serves_one_that_comes_later():
    run_cell(solver_source(decorator="@bf.register").replace('"provisioning"', '"*"'))
    bf.register(CACHING)
    assert bf.solve(bf.generate("caching"), "mine").message.endswith("first")


def test_the_tutorial_quotes_the_example_as_it_is():
    page = (ROOT / "docs" / "tutorial-problem.md").read_text()
    excerpts = [part.partition("```")[0] for part in page.split("```python skip\n")[1:]]
    assert excerpts
    assert [one for one in excerpts if one not in CACHING.read_text()] == []
