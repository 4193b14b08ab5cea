"""Holding a seeded sample of counts to its exact distribution."""

import numpy as np
from scipy import stats

LEVEL = 1e-3


def fits(sample, probabilities):
    """Pearson's test. Neighbouring sizes are pooled until 20 are expected; the last pool takes all larger ones."""
    sample, expected = np.asarray(sample), len(sample) * np.cumsum(probabilities)
    assert np.isfinite(sample).all()
    ends, pooled = [], 0
    for size, total in enumerate(expected):
        if total - pooled >= 20 and len(sample) - total >= 20:
            ends.append(size)
            pooled = total
    assert ends, "the distribution has too few likely sizes for a test"
    seen = np.diff([0, *((sample <= end).sum() for end in ends), len(sample)])
    return stats.chisquare(seen, np.diff([0, *expected[ends], len(sample)])).pvalue > LEVEL


def share_fits(hits, runs, probability):
    return stats.binomtest(round(hits), runs, probability).pvalue > LEVEL
