"""How often the intervals hold the truth, in skewed rain that hangs together in space and time."""

from collections import defaultdict

import numpy as np
from scipy.signal import lfilter

from analysis.core.periods import EPOCH, HOUR, Period
from verification.appearance import Exceedance, histograms, matched_ratio
from verification.categorical import event_counts, event_scores
from verification.continuous import amount_scores, grouped_sums
from verification.intervals import Bootstrap, block_numbers

GAUGES = 20


def weather(random, hours, memory):
    """Return two products and the truth. Half of the rain's variance is shared by all gauges.

    That half, and the first product's error, keep the share `memory` from one hour to the next.
    """

    def lasting(kept, width):
        noise = random.normal(size=(hours + 50, width))
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, axis=0)[50:]

    truth = 3 * (0.7 * lasting(memory, 1) + 0.71 * lasting(0.5, GAUGES) - 0.3).clip(0) ** 1.5
    first = truth * np.exp(0.2 * lasting(memory, 1) + 0.3 * random.normal(size=truth.shape))
    second = truth * np.exp(0.5 * random.normal(size=truth.shape))
    return first.ravel(), second.ravel(), truth.ravel()


def scores(first, second, truth, blocks, bootstrap):
    block, count = np.repeat(blocks, GAUGES), bootstrap.blocks
    found, other = (
        amount_scores(bootstrap.pooled(grouped_sums(x, truth, block, count)))
        for x in (first, second)
    )
    classes = np.bincount(block * 4 + (truth >= 2) * 2 + (first >= 2), minlength=count * 4)
    found |= event_scores(event_counts(bootstrap.pooled(classes.reshape(count, 2, 2)))[:, 0])
    curves = [Exceedance(bootstrap.pooled(histograms(x, block, count))) for x in (first, truth)]
    matched = matched_ratio(*curves, [3])[:, 0]
    return found | {"mae difference": found["mae"] - other["mae"], "R′/R": matched}


def coverage(hours, trials, memory=0.7):
    random, long = np.random.default_rng(0), 150_000
    true = scores(*weather(random, long, memory), np.zeros(long, int), Bootstrap(1))
    blocks = block_numbers([Period.ending(EPOCH + hour * HOUR, HOUR) for hour in range(hours)])
    bootstrap, held = Bootstrap(blocks[-1] + 1), defaultdict(list)
    for _trial in range(trials):
        for name, drawn in scores(*weather(random, hours, memory), blocks, bootstrap).items():
            if (found := bootstrap.value(drawn))["low"] is not None:
                held[name].append(found["low"] <= true[name][0] <= found["high"])
    return {name: float(np.mean(hits)) for name, hits in held.items()}
