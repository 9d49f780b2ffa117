"""Reading and writing files, with errors that name the place."""

import json
import os
from collections import Counter
from contextlib import suppress
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from decomp.errors import Flaw, InputError, notice
from decomp.formats import limits

MODEL_SUFFIXES = (".nl", ".lp", ".mps")


def read_bytes(path: Path, most: int = limits.MODEL_BYTES) -> bytes:
    """Return the content of the file at `path`. Raises InputError if it has over `most` bytes."""
    too_large = InputError(f"{path}: is larger than {most // limits.MEGABYTE} MB, the limit")
    try:
        if path.stat().st_size > most:
            raise too_large
        with path.open("rb") as stream:
            data = stream.read() if path.is_file() else stream.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise too_large
    return data


def read_text(path: Path, most: int = limits.MODEL_BYTES) -> str:
    """Return the text in the file at `path`, of at most `most` bytes.

    UTF-8, UTF-16 and UTF-32 are told apart by their first bytes. Anything else is Windows-1252.
    """
    data = read_bytes(path, most)
    try:
        return data.decode(encoding := json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding == "utf-8" and b"\0" not in data:
            with suppress(UnicodeDecodeError):
                text = data.decode("cp1252")
                notice(f"{path}: line {line} is not UTF-8, so the file is read as Windows-1252")
                return text
        raise InputError(f"{path}: line {line}: is not text; save the file as UTF-8") from None


def read_json(path: Path) -> dict[str, Any]:
    """The JSON object in a file. A key that is given twice has a Flaw as its value."""
    too_deep = InputError(f"{path}: is nested deeper than {limits.NESTING} levels, the limit")
    try:
        text = read_text(path, limits.DATA_BYTES)
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise too_deep from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: the top level must be a JSON object, in braces")
    level: list[Any] = [data]
    for _ in range(limits.NESTING):
        values = (v for node in level for v in (node.values() if isinstance(node, dict) else node))
        level = [value for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return data


def _whole_number(digits: str) -> float:
    return int(digits) if len(digits) < 19 else float(digits)  # Python refuses very long ones


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        record |= {key: Flaw("is given twice; keep one") for key in record if counts[key] > 1}
    return record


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
    """Refuse `paths`, given by flag, if two of them are one file: it would be overwritten."""
    roles: dict[Path, str] = {}
    for flag, path in paths.items():
        if path is not None and (other := roles.setdefault(path.resolve(), flag)) != flag:
            raise InputError(f"{flag}: {path} is {other} itself; name another file")


def compact_json(data: dict[str, Any]) -> str:
    """Return `data` as JSON with one line for each record of a table, such as a node or an arc."""
    entries, dumps = [], partial(json.dumps, ensure_ascii=False)
    for key, value in data.items():
        text = dumps(value)
        if isinstance(value, dict) and value:
            lines = (f"{dumps(name)}: {dumps(record)}" for name, record in value.items())
            text = "{\n    " + ",\n    ".join(lines) + "\n  }"
        elif isinstance(value, list) and any(isinstance(record, dict) for record in value):
            text = "[\n    " + ",\n    ".join(map(dumps, value)) + "\n  ]"
        entries.append(f"  {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(entries) + "\n}"


def write_json(path: Path, data: dict[str, Any]) -> None:
    """Write `data` to `path` as strict JSON, as safely as `write_bytes`."""
    write_text(path, json.dumps(data, indent=1, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    """Write `text` to `path` as UTF-8, as safely as `write_bytes`."""
    write_bytes(path, text.encode(errors="backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    """Write `data` to `path`. An earlier file stays whole until the new one is on the disk."""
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
    """Compute a digest that is the same on every machine and in every release.

    Args:
        *parts: Bytes, or values that JSON can hold.

    Returns:
        Their SHA-256, in hexadecimal digits.
    """
    texts = (p if isinstance(p, bytes) else json.dumps(p, sort_keys=True).encode() for p in parts)
    return sha256(b"\0".join(texts)).hexdigest()
