"""The sentences and glosses of CSL-Daily, from the annotation files that come with it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hcsl_core.errors import HcslError
from hcsl_core.files import read_bytes
from hcsl_offline.human.pickles import load_pickle

ANNOTATION_FILES = ("csl_clean.train", "csl_clean.val", "csl_clean.test", "csl2020ct_v2.pkl")


@dataclass(frozen=True)
class Annotation:
    text: str = ""
    gloss: tuple[str, ...] = ()


def load_annotations(paths: Iterable[Path]) -> dict[str, Annotation]:
    """By sequence id, from files or the folders that hold them. The first to say a thing wins."""
    found: dict[str, Annotation] = {}
    for path in paths:
        files = [path / name for name in ANNOTATION_FILES if (path / name).is_file()] or [path]
        for row in (row for file in files for row in _rows(file)):
            known = found.get(row["name"], Annotation())
            text = row.get("text") or "".join(_words(row.get("label_char")))
            gloss = _words(row.get("label_gloss")) or _words(row.get("gloss"))
            found[row["name"]] = Annotation(known.text or str(text), known.gloss or gloss)
    return found


def _rows(file: Path) -> list[Mapping[str, Any]]:
    data = load_pickle(str(file), read_bytes(file))
    if isinstance(data, Mapping):
        data = data.get("info", list(data.values()))
    rows = data if isinstance(data, list) else []
    if not rows or not all(isinstance(r, Mapping) and isinstance(r.get("name"), str) for r in rows):
        raise HcslError(f"{file}: holds no annotations; give one of {', '.join(ANNOTATION_FILES)}")
    return rows


def _words(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return tuple(value.split())
    return tuple(map(str, value)) if isinstance(value, list | tuple) else ()
