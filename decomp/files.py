"""Reading and writing JSON files, with errors that name the place."""

import json
import os
from collections import Counter
from contextlib import suppress
from hashlib import sha256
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


def _draft_of(path: Path) -> Path:
    return path.resolve().with_name(f".{path.name[:40]}.{os.getpid()}.tmp")


def require_writable(path: Path) -> None:
    """Refuse an output path now, so that no search is lost to it later."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: no permission to write here")
        if path.is_file() or not path.exists():
            try:
                _draft_of(path).write_bytes(b"\n")
            finally:
                with suppress(OSError):
                    _draft_of(path).unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_apart(paths: dict[str, Path | None]) -> None:
    """By flag. One file in two roles would be overwritten."""
    roles: dict[Path, str] = {}
    for flag, path in paths.items():
        if path is not None and (other := roles.setdefault(path.resolve(), flag)) != flag:
            raise InputError(f"{flag}: {path} is {other} itself; name another file")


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
    write_bytes(path, text.encode(errors="backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    """An earlier file stays whole until the new one is on the disk."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(data)
            return
        draft = _draft_of(path)
        try:
            with draft.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def digest_of(*parts: Any) -> str:
    """Of bytes, and of JSON values."""
    texts = (p if isinstance(p, bytes) else json.dumps(p, sort_keys=True).encode() for p in parts)
    return sha256(b"\0".join(texts)).hexdigest()
