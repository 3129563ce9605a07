"""Sentences and glosses, from the user's own table or the files that come with CSL-Daily."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hcsl_core.errors import HcslError
from hcsl_core.files import decode_text, read_bytes
from hcsl_offline.human.pickles import load_pickle

ANNOTATION_FILES = ("csl_clean.train", "csl_clean.val", "csl_clean.test", "csl2020ct_v2.pkl")


_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_PICKLE_STARTS = (b"\x80", b"\x1f\x8b", b"(", b"}", b"]")  # binary, gzipped, and the old protocols
_REMEDY = f"give a CSV with the columns id, text and gloss, or one of {', '.join(ANNOTATION_FILES)}"


@dataclass(frozen=True)
class Annotation:
    text: str = ""
    gloss: tuple[str, ...] = ()


def load_annotations(paths: Iterable[Path]) -> dict[str, Annotation]:
    """By sequence id, from files or the folders that hold them. The first to say a thing wins."""
    found: dict[str, Annotation] = {}
    for path in paths:
        files = [path / name for name in ANNOTATION_FILES if (path / name).is_file()]
        if path.is_dir() and not files:
            raise HcslError(f"{path}: holds no annotations; {_REMEDY}")
        for row in (row for file in files or [path] for row in _rows(file)):
            known = found.get(row["name"], Annotation())
            text = row.get("text") or "".join(_words(row.get("label_char")))
            gloss = _words(row.get("label_gloss")) or _words(row.get("gloss"))
            found[row["name"]] = Annotation(known.text or str(text), known.gloss or gloss)
    return found


def _rows(file: Path) -> list[Mapping[str, Any]]:
    content = read_bytes(file)
    if file.suffix.lower() in _TABLE_SUFFIXES:
        return _table_rows(file, content)
    data = load_pickle(str(file), content) if content.startswith(_PICKLE_STARTS) else None
    if isinstance(data, Mapping):
        data = data.get("info", list(data.values()))
    rows = data if isinstance(data, list) else []
    if not rows or not all(isinstance(r, Mapping) and isinstance(r.get("name"), str) for r in rows):
        raise HcslError(f"{file}: holds no annotations; {_REMEDY}")
    return rows


def _table_rows(file: Path, content: bytes) -> list[Mapping[str, Any]]:
    text = decode_text(content)
    if "\N{REPLACEMENT CHARACTER}" in text:
        raise HcslError(f"{file}: is in a legacy code page; save it as UTF-8")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *rows = [*csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)] or [[]]
    except csv.Error as error:
        raise HcslError(f"{file}: is no CSV table ({error}); save it again") from error
    columns = [name.strip().lower() for name in header]
    if "id" not in columns or not {"text", "gloss"} & set(columns):
        raise HcslError(f"{file}: has no header that names id, and text or gloss; add one")
    cells = (dict(zip(columns, map(str.strip, row), strict=False)) for row in rows)
    return [row | {"name": unicodedata.normalize("NFC", row.get("id", ""))} for row in cells]


def _words(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return tuple(value.split())
    return tuple(map(str, value)) if isinstance(value, list | tuple) else ()
