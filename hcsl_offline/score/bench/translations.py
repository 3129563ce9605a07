"""What a recogniser made of each condition, beside the true sentences."""

from collections.abc import Sequence
from pathlib import Path

from hcsl_core.arrays import Floats
from hcsl_core.errors import HcslError
from hcsl_core.files import decode_text, read_bytes
from hcsl_core.library import Entry
from hcsl_core.stages import HUMANS
from hcsl_offline.score.bench.conditions import Condition
from hcsl_offline.score.bleu import sentence_counts

_UNISIGN_TRANSLATIONS, _UNISIGN_SENTENCES = "test_tmp_pres.txt", "test_tmp_refs.txt"


def translation_counts(
    folder: Path, conditions: Sequence[Condition], entries: Sequence[Entry]
) -> dict[Condition, Floats]:
    """BLEU's counts for each condition that `folder` has translations of, on one cohort.

    They are in `<condition>.tsv`, as id and translation, or in Uni-Sign's output `<condition>/`.
    """
    places = {c: folder / (c.name if c.name in HUMANS else c.label) for c in conditions}
    tables = {c: _table(path) for c, p in places.items() if (path := Path(f"{p}.tsv")).is_file()}
    outputs = {c: p for c, p in places.items() if (p / _UNISIGN_TRANSLATIONS).is_file()}
    if bool(tables) == bool(outputs):
        raise HcslError(
            f"{folder}: must hold, for each condition, either a table such as raw.tsv or "
            f"Uni-Sign's output such as raw/{_UNISIGN_TRANSLATIONS}, and all of one kind"
        )
    if outputs:
        sentences = _lines(next(iter(outputs.values())) / _UNISIGN_SENTENCES)
        return {
            c: sentence_counts(_unisign_output(p, sentences), sentences) for c, p in outputs.items()
        }
    cohort = [entry for entry in entries if any(entry.id in table for table in tables.values())]
    if not cohort:
        raise HcslError(
            f"{folder}: names none of the sequences; start each line with an id and a tab"
        )
    sentences = [_sentence(entry) for entry in cohort]
    # What one condition translated and another did not counts as an empty translation.
    return {
        condition: sentence_counts([table.get(entry.id, "") for entry in cohort], sentences)
        for condition, table in tables.items()
    }


def _lines(path: Path) -> list[str]:
    text = decode_text(read_bytes(path))
    if "\N{REPLACEMENT CHARACTER}" * 2 in text:
        raise HcslError(f"{path}: is in a legacy code page; save it as UTF-8")
    return text.replace("\r\n", "\n").removesuffix("\n").split("\n")


def _table(path: Path) -> dict[str, str]:
    cells = (line.partition("\t") for line in _lines(path))
    return {name.strip(): translation for name, _, translation in cells}


def _unisign_output(folder: Path, sentences: list[str]) -> list[str]:
    translations = _lines(folder / _UNISIGN_TRANSLATIONS)
    if _lines(folder / _UNISIGN_SENTENCES) != sentences or len(translations) != len(sentences):
        raise HcslError(
            f"{folder}: holds other sentences than the rest; evaluate the same ids for all"
        )
    return translations


def _sentence(entry: Entry) -> str:
    if not (text := entry.human("raw").source.text):
        raise HcslError(f"{entry.id}: has no sentence; build it with --annotations")
    return text
