"""Reading and writing JSON files, with errors that name the place."""

import json
import os
from collections import Counter
from pathlib import Path
from typing import Any

from decomp.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path) -> str:
    data = read_bytes(path)
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not text; save as UTF-8") from None


def read_json(path: Path) -> dict[str, Any]:
    """The JSON object in a file. UTF-8, UTF-16 and UTF-32 are told apart by their first bytes."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise InputError(f"{path}: the key {key!r} is given twice; keep one")
        return dict(pairs)

    try:
        data = json.loads(read_text(path), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: the top level must be a JSON object, in braces")
    return data


def require_writable(path: Path) -> None:
    """Refuse an output path now, so that no search is lost to it later."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write here")


def compact_json(data: dict[str, Any]) -> str:
    """With one line for each record of a table, such as a node or an arc."""
    entries = []
    for key, value in data.items():
        text = json.dumps(value)
        if isinstance(value, dict):
            lines = (f"{json.dumps(name)}: {json.dumps(record)}" for name, record in value.items())
            text = "{\n    " + ",\n    ".join(lines) + "\n  }"
        elif isinstance(value, list) and any(isinstance(record, dict) for record in value):
            text = "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        entries.append(f"  {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(entries) + "\n}"


def write_json(path: Path, data: dict[str, Any]) -> None:
    write_text(path, json.dumps(data, indent=1, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    """An earlier file stays whole until the new one is complete."""
    draft = path.resolve().with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_text(text, encoding="utf-8")
            return
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
