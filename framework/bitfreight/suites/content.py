"""A suite's instances, and the checksums that tie its values to them."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from bitfreight.formats.loading import load
from bitfreight.model.instance import Instance
from bitfreight.model.suite import Definition, Draws
from bitfreight.plugins.presets import generate
from bitfreight.suites import cache


def path_of(suite: Definition, path: Path) -> Path:
    files = (Path(one.file) for one in suite.downloads)
    is_download = any(file.is_relative_to(path) for file in files)  # or a folder of downloads
    return (cache.folder_of(suite) if is_download else suite.folder) / path


def instances_of(suite: Definition, sources: Iterable[Path | Draws]) -> Iterator[Instance]:
    for source in sources:
        if isinstance(source, Path):
            yield load(path_of(suite, source))
            continue
        for seed in source.seeds:
            yield generate(source.problem, source.preset, seed=seed, options=source.options)


def checksum(instance: Instance) -> str:
    """Of its content, to ten digits: the last bits of `exp` and `cos` vary with the processor."""
    content = instance.to_dict()
    content.pop("name", None)
    rounded = json.loads(json.dumps(content), parse_float=lambda text: f"{float(text):.10g}")
    return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()
