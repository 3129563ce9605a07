import numpy as np
import pytest
from scipy import stats
from support import require

from hcsl_offline.score.bleu import corpus_bleu, paired_bleu, sentence_counts
from hcsl_offline.score.bootstrap import paired_difference

SENTENCES = ["休息一下。", "你晚上为什么喝咖啡？", "我的手机在地铁上被偷了。", "他很忙，没有时间。"]
CLOSE = ["休息 一下。", "你为什么晚上喝咖啡?", "我的手机被偷了。", "他很忙,没时间。"]
FAR = ["休息。", "你喝茶吗?", "", "他有很多很多的时间和钱。"]


def scipy_interval(samples, statistic, level=0.95, **options):
    random = np.random.default_rng(20260916)
    options |= {"n_resamples": 10_000, "method": "percentile", "confidence_level": level}
    return tuple(
        stats.bootstrap(samples, statistic, random_state=random, **options).confidence_interval
    )


@pytest.mark.parametrize("motions", [2, 20, 700])
def test_the_bootstrap_agrees_with_scipy(motions):
    random = np.random.default_rng(1)
    second = random.normal(50, 10, motions)
    first = second + random.exponential(2, motions)
    found = paired_difference(first, second)
    expected = scipy_interval((first, second), lambda a, b, axis: np.mean(a - b, axis), paired=True)
    assert (found["low"], found["high"]) == pytest.approx(expected, abs=1e-9)
    assert found["difference"] == pytest.approx(np.mean(first - second))


def test_only_whole_pairs_count_and_one_pair_has_no_interval():
    found = paired_difference(np.array([3, np.nan, 7]), np.array([1, 5, np.nan]))
    assert (found["a"], found["b"], found["difference"], found["pairs"]) == (3, 1, 2, 1)
    assert np.isnan(found["low"])


def test_bleu_by_hand():
    require("sacrebleu")
    # 3 of 4 characters and 1 of 3 pairs match, and the translation is 4 long against 5.
    scores = corpus_bleu(sentence_counts(["休息两下"], ["休息一下。"]).sum(axis=0))
    brevity = np.exp(1 - 5 / 4)
    assert scores[:2] == pytest.approx([100 * brevity * 3 / 4, 100 * brevity * np.sqrt(1 / 4)])


@pytest.mark.parametrize("translations", [CLOSE, FAR, ["休"] * 4, ["无"] * 4, [""] * 4])
def test_bleu_of_each_order_agrees_with_sacrebleu(translations):
    sacrebleu = require("sacrebleu")
    guesses = [" ".join(text.replace(" ", "")) for text in translations]
    truths = [" ".join(text.replace("，", ",").replace("？", "?")) for text in SENTENCES]
    expected = [
        sacrebleu.BLEU(max_ngram_order=order).corpus_score(guesses, [truths]).score
        for order in (1, 2, 3, 4)
    ]
    counts = sentence_counts(translations, SENTENCES)
    assert corpus_bleu(counts.sum(axis=0)) == pytest.approx(expected, abs=1e-9)


def test_only_the_references_punctuation_is_made_ascii():
    require("sacrebleu")
    assert corpus_bleu(sentence_counts(["好,吗?"], ["好，吗？"])[0])[0] == 100
    assert corpus_bleu(sentence_counts(["好，吗？"], ["好，吗？"])[0])[0] == 50


def test_paired_bleu_resamples_sentences_as_scipy_does():
    require("sacrebleu")
    close, far = (sentence_counts(texts * 3, SENTENCES * 3) for texts in (CLOSE, FAR))

    def gain(chosen, axis):
        rows = chosen.astype(int)
        return (corpus_bleu(close[rows].sum(axis=-2)) - corpus_bleu(far[rows].sum(axis=-2)))[..., 1]

    found = paired_bleu(close, far)["bleu_2"]
    for prefix, level in (("", 0.95), ("adjusted_", 0.9875)):
        expected = scipy_interval((np.arange(12),), gain, level)
        assert (found[f"{prefix}low"], found[f"{prefix}high"]) == pytest.approx(expected)
