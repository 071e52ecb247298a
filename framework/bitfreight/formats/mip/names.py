"""Names for variables and constraints that SCIP, HiGHS and Gurobi all read, in both formats."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bitfreight.model.linear_model import Axis, Blocks

_LONGEST_NAME = 255
_LONGEST_LABEL = 32
_ILLEGAL = re.compile(r"[^A-Za-z0-9_.]+")


def names_of(blocks: Blocks) -> list[str]:
    """The block's name comes first, so that no name looks like a number or a keyword."""
    names: list[str] = []
    for block in blocks.each:
        labels = [_spelled(axis, block.shape) for axis in block.axes] or [[""]]
        names += [f"{block.name}({','.join(entry)})" for entry in zip(*labels, strict=True)]
    if len(longest := max(names, key=len, default="")) > _LONGEST_NAME:
        raise ValueError(f"{longest} has over {_LONGEST_NAME} characters; give it fewer axes")
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise ValueError(f"the model has {repeated} twice; add an axis that tells them apart")
    return names


def _spelled(axis: Axis, shape: tuple[int, ...]) -> list[str]:
    names, entries = axis
    rows = np.asarray(entries, np.int64)
    if isinstance(names, str):
        numbers, rows = np.unique(rows, return_inverse=True)
        labels = [_ILLEGAL.sub("_", f"{names}{number}") for number in numbers.tolist()]
    else:
        labels = _labels(tuple(names))
    return np.array(labels, object)[np.broadcast_to(rows, shape).ravel()].tolist()


@lru_cache(maxsize=8)
def _labels(names: Sequence[str]) -> list[str]:
    """Names that come out alike, or with nothing left to read, get `~` and their row."""
    labels = [_ILLEGAL.sub("_", _without_accents(name))[:_LONGEST_LABEL] for name in names]
    uses = Counter(labels)
    return [
        label if label == name or (uses[label] == 1 and label.strip("_")) else f"{label}~{row}"
        for row, (name, label) in enumerate(zip(names, labels, strict=True))
    ]


def _without_accents(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
