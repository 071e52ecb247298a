"""The text of small plugins."""

from tests.support import ROOT

CINEMA = ROOT / "docs" / "examples" / "cinema.yaml"
CACHING = ROOT / "docs" / "examples" / "caching.py"

HOOK = """
@bf.hookimpl
def bitfreight_solvers():
    return [Mine]
"""


def solver_source(name="mine", note="first", decorator=""):
    return f"""import bitfreight as bf

{decorator}
class Mine(bf.Solver):
    name = {name!r}
    problem = "provisioning"

    def solve(self, instance, run):
        run.note({note!r})
"""


# The source, and words of the cause and of the fix.
BROKEN = {
    "missing_import": ("x = 1\nimport not_installed_here", "line 2", "install the package"),
    "bad_syntax": ("\n\ndef (", "line 3", "correct"),
    "exits": ("import sys\nsys.exit(3)", "SystemExit", "correct"),
    "other_api": (solver_source("later") + HOOK + "BITFREIGHT_API = 99", "API 99", "upgrade"),
    "taken_name": (solver_source("mph") + HOOK, "'mph' is already in use", "rename"),
    "mistyped_hook": (
        "import bitfreight as bf\n@bf.hookimpl\ndef bitfreight_solver(): ...",
        "unknown hook",
        "bitfreight_solvers",
    ),
}


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path
