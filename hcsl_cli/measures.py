"""A reference's measures as text."""

from collections.abc import Mapping
from typing import Any


def change_text(measures: Mapping[str, Any]) -> str:
    """What the geometry repair changed, and by how much."""
    return ", ".join(f"{k} {v:.3g}" for k, v in measures.items() if isinstance(v, float))
