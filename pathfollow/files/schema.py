"""The JSON Schema of a model file, with which an editor can complete and check one."""

import json
from dataclasses import MISSING
from typing import Any

import msgspec

from pathfollow.files.attachments import COLUMNS
from pathfollow.files.model_file import FORMAT, KINDS
from pathfollow.models.tables import hints
from pathfollow.structure.model import Structure


def model_schema() -> dict[str, Any]:
    kinds = []
    tables: dict[str, Any] = {}
    for name, kind in KINDS.items():
        keys = kind._keys()
        schemas, found = msgspec.json.schema_components([hints(kind)[entry.name] for entry in keys])
        tables |= {table: {**schema, "additionalProperties": False} for table, schema in found.items()}
        properties = {"kind": {"const": name}, "format": {"const": FORMAT}} | {
            e.name: s for e, s in zip(keys, schemas, strict=True)
        }
        if kind is Structure:
            _allow_attachments(properties, tables)
        required = [
            "kind",
            *(entry.name for entry in keys if entry.default is entry.default_factory is MISSING),
        ]
        kinds.append(
            {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
        )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "pathfollow model",
        "oneOf": kinds,
        "$defs": tables,
    }


def _allow_attachments(properties: dict[str, Any], tables: dict[str, Any]) -> None:
    text = {"type": "string"}
    properties["mesh"] = text
    for key in COLUMNS:
        properties[key] = {"anyOf": [properties[key], text]}
        if table := tables.get(key.capitalize()):
            table["properties"]["file"], table["required"] = text, []


if __name__ == "__main__":
    print(json.dumps(model_schema(), indent=1))
