"""Order and wrappers are as in pluggy, and a failure stays with its plugin."""

import pluggy
import pytest

import bitfreight as bf
from bitfreight.plugins import hooks
from tests.framework.scripted import plan_costing, scripted, solve_with


def solver_names():
    return {solver["name"] for solver in bf.catalog("provisioning")["problems"][0]["solvers"]}


def plugin(hook, function, label, **marks):
    return type(label, (), {hook: bf.hookimpl(**marks)(function)})()


def test_progress_hooks_are_called_as_by_pluggy_itself():
    calls = []

    def plain(label, **marks):
        return plugin("bitfreight_progress", lambda self: calls.append(label), label, **marks)

    def around(label, **marks):
        def wrapper(self, solver):
            calls.append(f"before {label} {solver}")
            outcome = yield
            calls.append(f"after {label}")
            return outcome

        return plugin("bitfreight_progress", wrapper, label, **marks)

    manager = pluggy.PluginManager("bitfreight")
    manager.add_hookspecs(hooks)
    for one in (
        *(plain("first", tryfirst=True), around("new", wrapper=True), plain("a"), plain("b")),
        *(around("old", hookwrapper=True), plain("last", trylast=True)),
    ):
        manager.register(bf.register(one))
    manager.hook.bitfreight_progress(problem="", solver="scripted", progress=None)
    expected, calls[:] = list(calls), []
    solve_with(lambda run: run.offer(plan_costing(1)), isolated=False)
    assert calls == expected
    assert len(calls) == 8


@pytest.mark.parametrize("style", ["wrapper", "hookwrapper"])
def test_a_wrapper_may_add_and_remove_solvers(style):
    def changed(results):
        return [[one for one in own if "Mph" not in str(one)] for own in results] + [[added]]

    def new_style(self):
        return changed((yield))

    def old_style(self):
        outcome = yield
        outcome.force_result(changed(outcome.get_result()))

    added, before = scripted(None), solver_names()
    wrapper = new_style if style == "wrapper" else old_style
    bf.register(plugin("bitfreight_solvers", wrapper, "Filter", **{style: True}))
    assert solver_names() == before - {"mph"} | {"scripted"}


def test_a_wrapper_that_fails_is_named_and_loses_nothing():
    def wrapper(self):
        yield
        raise KeyError("oops")

    before = solver_names()
    with pytest.raises(bf.InputError, match=r"plugin .*Faulty.*KeyError"):
        bf.register(plugin("bitfreight_solvers", wrapper, "Faulty", wrapper=True))
    assert solver_names() == before


def test_a_format_marked_tryfirst_is_tried_before_a_later_one(tmp_path):
    def offering(text, **marks):
        members = {"suffix": ".word", "write": lambda self, result, stream: stream.write(text)}
        kind = type("Word", (bf.ResultFormat,), members)
        return plugin("bitfreight_formats", lambda self: [kind], text, **marks)

    bf.register(offering("urgent", tryfirst=True))
    bf.register(offering("later"))
    bf.save(solve_with(lambda run: run.offer(plan_costing(1)), isolated=False), tmp_path / "a.word")
    assert (tmp_path / "a.word").read_text() == "urgent"
