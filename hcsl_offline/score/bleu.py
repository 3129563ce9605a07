"""Corpus BLEU of Chinese translations, tokenised as Uni-Sign does, with paired intervals."""

from collections.abc import Sequence

import numpy as np

from hcsl_core.arrays import Floats
from hcsl_core.errors import import_extra
from hcsl_offline.score.bootstrap import interval, resampled

ORDERS = 4
BLEU_KEYS = tuple(f"bleu_{order}" for order in range(1, ORDERS + 1))


def sentence_counts(translations: Sequence[str], references: Sequence[str]) -> Floats:
    """(N, 10): matched and total n-grams of each order, then the two lengths."""
    metric = import_extra("sacrebleu", "content").BLEU(tokenize="13a")
    rows = []
    for translation, reference in zip(translations, references, strict=True):
        # Uni-Sign's tokeniser turns these two into ASCII, so it changes the references to match.
        reference = reference.replace("，", ",").replace("？", "?")
        score = metric.corpus_score([_characters(translation)], [[_characters(reference)]])
        rows.append([*score.counts, *score.totals, score.sys_len, score.ref_len])
    return np.array(rows, dtype=float)


def corpus_bleu(summed_counts: Floats) -> Floats:
    """(..., 4) BLEU-1 to BLEU-4 from (..., 10) sums, with sacreBLEU's exponential smoothing."""
    matched, total, length, wanted = np.split(summed_counts, [ORDERS, 2 * ORDERS, -1], axis=-1)
    smoothed = np.where(matched > 0, matched, 0.5 ** np.cumsum(matched == 0, axis=-1))
    precision = np.where(total > 0, smoothed / np.maximum(total, 1), 0) * (matched[..., :1] > 0)
    brevity = np.exp(np.minimum(0, 1 - wanted / np.maximum(length, 1)))
    return 100 * brevity * np.cumprod(precision, axis=-1) ** (1 / np.arange(1, ORDERS + 1))


def paired_bleu(first: Floats, second: Floats) -> dict[str, dict[str, float]]:
    """First minus second, from their (N, 10) counts on the same sentences.

    The adjusted interval is Bonferroni's over the four orders.
    """
    a, b = corpus_bleu(first.sum(axis=0)), corpus_bleu(second.sum(axis=0))
    samples = resampled(
        np.stack([first, second], axis=1),
        lambda sums: corpus_bleu(sums[:, 0]) - corpus_bleu(sums[:, 1]),
    )
    (low, high), adjusted = interval(samples), interval(samples, 100 - 5 / ORDERS)
    columns = {"a": a, "b": b, "difference": a - b, "low": low, "high": high}
    columns |= {"adjusted_low": adjusted[0], "adjusted_high": adjusted[1]}
    return {
        key: {name: float(values[order]) for name, values in columns.items()}
        | {"pairs": len(first)}
        for order, key in enumerate(BLEU_KEYS)
    }


def _characters(text: str) -> str:
    return " ".join("".join(text.split()))
