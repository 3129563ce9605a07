"""CSV for people. A spreadsheet that opens it runs none of the text in it."""

import csv
import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from hcsl_core.records.provenance import NO_FRAME, PARTS, Operation, Provenance

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Numbers keep full precision, and one that does not exist is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def provenance_csv(provenance: Provenance, rate_hz: float) -> str:
    def frames(numbers: np.ndarray) -> list[int | None]:
        return [None if number == NO_FRAME else number for number in numbers.tolist()]

    frame = np.arange(len(provenance.operation))
    columns = {
        "frame": frame.tolist(),
        "time": (frame / rate_hz).tolist(),
        "source_frame": frames(provenance.source_frame),
        "source_time": provenance.source_time.tolist(),
    }
    for index, part in enumerate(PARTS):
        columns |= {
            f"{part}_operation": [
                Operation(o).name.lower() for o in provenance.operation[:, index]
            ],
            f"{part}_support": provenance.support[:, index].tolist(),
            f"{part}_flagged": provenance.flagged[:, index].astype(int).tolist(),
            f"{part}_anchor_before": frames(provenance.anchors[:, index, 0]),
            f"{part}_anchor_after": frames(provenance.anchors[:, index, 1]),
        }
    return csv_text([columns, *zip(*columns.values(), strict=True)])


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value
