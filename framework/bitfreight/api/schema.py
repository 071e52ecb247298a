"""`schema`: a JSON Schema of a problem's instances, for editors.

It knows keys and kinds of value. Units, references and ranges are left to `load`, so it accepts
every file that `load` does.
"""

from typing import Any

from bitfreight.inputs.tables.amounts import Flag, Number, Whole
from bitfreight.inputs.tables.column import Column
from bitfreight.inputs.tables.names import Choice, Name, Reference, References
from bitfreight.inputs.tables.parts import OneRow, Setting
from bitfreight.inputs.tables.series import Series
from bitfreight.inputs.tables.series_file import KEYS
from bitfreight.inputs.tables.table import Function, Nested, Table
from bitfreight.model.instance import INSTANCE_FORMAT
from bitfreight.model.time_keys import time_keys
from bitfreight.plugins.registry import registry

Schema = dict[str, Any]

# An editor takes `NO` for a flag and `010` for a number, where we read a name.
_NAME = {"type": ["string", "number", "boolean", "null"]}
_AMOUNT = {"type": ["number", "string", "null"], "minimum": 0}
_FILE = {"type": ["string", "null"], "description": "The path of a CSV or Excel file."}


def schema(problem: str) -> Schema:
    """The JSON Schema of a problem's instance files, in YAML or JSON.

    Args:
        problem: The problem's name.
    """
    found = registry().problem(problem)
    parts = found.instance_type._parts()
    properties: Schema = {
        "problem": {"const": found.name},
        "format": {"enum": [INSTANCE_FORMAT, str(INSTANCE_FORMAT)]},
        "name": _NAME,
    }
    for key, part in parts.items():
        if isinstance(part, Setting):
            properties[key] = _value(part._field)
        elif isinstance(part, OneRow):
            properties[key] = {"anyOf": [_record(part._table), {"type": "null"}]}
        else:
            properties[key] = _table(vars(part)["_table"])
        for other in part.other_keys:
            keys = [one for one in KEYS if one != "column"]
            properties[other] = {"anyOf": [_FILE, _object(dict.fromkeys(keys, _NAME), ["file"])]}
    properties |= dict.fromkeys(time_keys(parts), _NAME)
    # These may follow from the calendar.
    optional = ("slots", "slot_length") if time_keys(parts) else ()
    required = [key for key, part in parts.items() if part.required and key not in optional]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"A bitfreight instance of {found.name}",
        "description": (found.__doc__ or "").strip(),
        **_object(properties, ["problem", *required]),
    }


def _table(table: type[Table]) -> Schema:
    values = _values(table)
    columns = {
        key: {"anyOf": [{"type": "array", "items": one}, one]} for key, one in values.items()
    }
    forms = [{"type": "array", "items": _record(table)}, _FILE, _object(columns, [])]
    if "duplex" in values:
        column = _object({"column": _NAME, "unit": _NAME}, ["column"])
        others = {
            key: {"anyOf": [one, column]} for key, one in values.items() if key not in table.ends
        }
        forms.append(_object({"topology": {"type": "string"}, **others}, ["topology"]))
    return {"anyOf": forms}


def _record(table: type[Table]) -> Schema:
    return _object(_values(table), [key for key, one in table._fields().items() if one.required])


def _values(table: type[Table]) -> Schema:
    fields = table._fields().items()
    return {key: _value(field) for key, field in fields if not isinstance(field, Function)}


def _value(field: Column[Any]) -> Schema:
    match field:
        case Series():
            each = _value(field._each)
            from_file = _object(dict.fromkeys(KEYS, _NAME), ["file"])
            return {"anyOf": [each, {"type": "array", "items": each}, from_file]}
        case Number() | Whole():
            return {**_AMOUNT, "description": (type(field).__doc__ or "").partition(".")[0]}
        case Flag() | Name() | Reference():
            return _NAME
        case References():
            return {"anyOf": [{"type": "array", "items": _NAME}, _NAME]}
        case Choice():
            spellings = [
                spell(word) for spell in (str.upper, str.capitalize) for word in field._words
            ]
            return {"enum": [*field._words, *spellings, None]}
        case Nested():
            record = _record(field._table)
            return {"anyOf": [{"type": "array", "items": record}, record, {"type": "null"}]}
    return {}


def _object(properties: Schema, required: list[str]) -> Schema:
    return {
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }
