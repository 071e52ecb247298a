"""The rules of layout that import-linter cannot state."""

import re
from collections import Counter

import bitfreight as bf
import bitfreight_envs
from tests.support import ROOT


def test_no_source_folder_has_more_than_14_modules():
    sources = (
        path for top in ("framework", "plugins", "envs") for path in (ROOT / top).rglob("*.py")
    )
    modules = Counter(path.parent for path in sources)
    assert len(modules) > 50
    assert {folder: count for folder, count in modules.items() if count > 14} == {}


def test_the_api_reference_lists_every_public_name():
    """The other public modules are documented whole."""
    for package, page in ((bf, "bitfreight"), (bitfreight_envs, "environments")):
        listed = re.findall(r":: (\w+)", (ROOT / "docs" / "api" / f"{page}.rst").read_text())
        assert set(package.__all__) - set(listed) == set()
