"""Instances as YAML or JSON."""

import json
from pathlib import Path
from typing import Any, TextIO

import yaml

from bitfreight.inputs.text.documents import read_document
from bitfreight.model.formats import InstanceFormat
from bitfreight.model.instance import Instance

SUFFIXES = (".yaml", ".yml", ".json")


class InstanceDocument(InstanceFormat):
    def locate(self, path: Path) -> Path | None:
        try:
            if not path.is_dir():
                return path
        except OSError:
            return path  # reading it will say what is wrong
        inside = (path / f"instance{suffix}" for suffix in SUFFIXES)
        return next((file for file in inside if file.is_file()), None)

    def read(self, path: Path) -> Any:
        return read_document(path)


def write_instance(instance: Instance, suffix: str, stream: TextIO) -> None:
    if suffix == ".json":
        json.dump(instance.to_dict(), stream, ensure_ascii=False)
        stream.write("\n")
        return
    yaml.dump(
        instance.to_dict(readable=True),
        stream,
        Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
