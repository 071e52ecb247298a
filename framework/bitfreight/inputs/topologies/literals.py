"""The dictionary that NetworkX prints after an edge. It is parsed, and never evaluated."""

import ast
import warnings
from typing import Any

from bitfreight.basics.errors import quote
from bitfreight.inputs.values.complaints import BadValue

# NumPy 2 prints 1.5 as np.float64(1.5).
_WRAPPERS = ("np.float", "np.int", "np.uint", "np.str_", "array", "Decimal")


def parse_attributes(text: str) -> dict[str, Any]:
    """A value that is no literal, such as `inf` or a call, is kept as its text."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict):
            return _value(tree)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise BadValue(f"{quote(text)} is not a dictionary; write it like {{'capacity': 10}}")


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=None) | ast.Name(id="null"):
            return None
        case ast.Constant(value=str() | float() as value):
            return value
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item) for item in items]
        case ast.Dict():
            return _mapping(node)
        case ast.Call(args=[inner]) if ast.unparse(node.func).startswith(_WRAPPERS):
            return _value(inner)
    return ast.unparse(node)


def _mapping(node: ast.Dict) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in zip(node.keys, node.values, strict=True):
        if key is None:
            raise ValueError("** unpacks")
        if (name := str(_value(key))) in mapping:
            raise BadValue(f"the key {quote(name)} is given twice; remove one")
        mapping[name] = _value(value)
    return mapping
