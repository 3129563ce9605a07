"""What a library holds about a sequence, as plain values for `hcsl show`."""

from typing import Any

import numpy as np

from hcsl_core.library import Entry
from hcsl_core.records.provenance import PARTS, Operation, Provenance
from hcsl_core.stages import HUMANS, REFERENCE_STAGES
from hcsl_offline.corpus.manifest import Manifest
from hcsl_offline.corpus.overview import leading_header, leading_stage, overview
from hcsl_offline.human.metrics import human_metrics


def details(entry: Entry) -> dict[str, Any]:
    status = entry.status()
    header = leading_header(status)
    humans = {v: entry.human(v) for v in HUMANS if v in status and not status[v].stale}
    metrics = {v: human_metrics(m, humans["raw"]) for v, m in humans.items() if "raw" in humans}
    leading = leading_stage(status)
    return overview(entry, status) | {
        "gloss": header.get("source", {}).get("gloss", []),
        "source": header.get("source"),
        "input": Manifest.of(entry).input,
        "stale": {stage: state.stale for stage, state in status.items() if state.stale},
        "image_evidence": humans["raw"].settings.get("image_evidence", []) if metrics else [],
        "provenance": provenance_summary(entry.load(leading).provenance) if header else {},
        "arm_abnormal_pct": {v: figures["arm_abnormal_pct"] for v, figures in metrics.items()},
        "hand_abnormal_pct": {v: figures["hand_abnormal_pct"] for v, figures in metrics.items()},
        "human_metrics": metrics,
        "certificate": header.get("certificate"),
        "measures": {
            stage: state.header["measures"]
            for stage, state in status.items()
            if stage in REFERENCE_STAGES and state.header.get("measures")
        },
    }


def provenance_summary(provenance: Provenance) -> dict[str, Any]:
    """By part: the frames that each operation made, and the mean support."""
    return {
        part: {
            "support": float(provenance.support[:, column].mean()),
            "frames": {
                Operation(operation).name.lower(): int(count)
                for operation, count in enumerate(np.bincount(provenance.operation[:, column]))
                if count
            },
        }
        for column, part in enumerate(PARTS)
    }
