"""An interval misses no more often than it says, and is narrow enough to be of use."""

import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import sparse, special, stats

from cvxcap import Cost, DiscreteChannel, capacity, confidence_interval, load
from cvxcap.confidence.upper import VARIANCE_BOUND, widened


def entropy(p):
    return special.entr(np.asarray(p, float)).sum() / math.log(2)


def symmetric(size, kept):
    W = kept * np.eye(size) + (1 - kept) / size
    return W, math.log2(size) - entropy(W[0])


def z_rate(on, seen):
    return entropy([on * seen, 1 - on * seen]) - on * entropy([seen, 1 - seen])


def z_channel(seen):
    return np.array([[1, 0], [1 - seen, seen]]), math.log2(1 + seen * (1 - seen) ** (1 / seen - 1))


def sample(W, sizes, rng, **options):
    """Outputs that never occur have no column, as when observations are tallied."""
    sizes = np.broadcast_to(sizes, len(W))
    counts = np.array([rng.multinomial(n, row) for n, row in zip(sizes, W, strict=True)])
    return DiscreteChannel.from_counts(counts[:, counts.any(axis=0)], **options)


# Each input shows itself once in a hundred: an erasure channel whose outputs mostly stay unseen.
ERASURE = np.hstack([np.full((8, 1), 0.99), 0.01 * np.eye(8)]), 0.03


@pytest.mark.parametrize(
    ("W", "truth", "sizes"),
    [
        (np.full((2, 2), 0.5), 0, 1000),
        (np.full((6, 200), 1 / 200), 0, 30),
        (*symmetric(4, 0.998), 200),
        (*symmetric(2, 0.6), 3000),
        (*symmetric(4, 0.8), [2000, 2000, 2000, 1]),
        (*symmetric(3, 0.5), 2),
        (*z_channel(0.002), 300),
        (*z_channel(0.002), [100, 50_000]),
        (*ERASURE, 20),
    ],
)
def test_coverage(W, truth, sizes):
    rng = np.random.default_rng(0)
    intervals = [confidence_interval(sample(W, sizes, rng), 0.8) for _ in range(50)]
    assert sum(i.lower > truth for i in intervals) <= 5
    assert sum(i.upper < truth for i in intervals) <= 5


@pytest.mark.parametrize(
    "limits", [{"mean": 0.1}, {"constraints": [Cost([0, 1], equal_to=0.1)]}], ids=["mean", "cost"]
)
def test_coverage_under_a_limit(limits):
    rng, (W, free), truth = np.random.default_rng(1), z_channel(0.5), z_rate(0.1, 0.5)
    channels = [sample(W, 5000, rng, cost=[0, 1]) for _ in range(20)]
    intervals = [confidence_interval(channel, 0.8, **limits) for channel in channels]
    assert sum(not 0.8 * truth < i.lower <= truth <= i.upper < free for i in intervals) <= 2


def test_chance_of_a_miss_summed_over_every_table():
    size, level, channels = 16, 0.2, [z_channel(0.3), z_channel(0.9), symmetric(2, 0.0)]
    tables = list(itertools.product(range(size + 1), repeat=2))
    found = [
        confidence_interval(DiscreteChannel.from_counts([[size - a, a], [size - b, b]]), level)
        for a, b in tables
    ]
    for W, truth in [*channels, symmetric(2, 0.8)]:
        chances = stats.binom.pmf(tables, size, W[:, 1]).prod(axis=1)
        assert chances @ [i.lower > truth for i in found] <= (1 - level) / 2
        assert chances @ [i.upper < truth for i in found] <= (1 - level) / 2
    assert max(i.lower for i in found) > 0.5 > min(i.upper for i in found)


@pytest.mark.parametrize(("size", "errors"), [(614_600, 10.5), (30_400, 11.5)])
def test_a_device_with_few_likely_tables_at_the_default_seed(size, errors):
    truth, tables = z_channel(1 - errors / size)[1], range(25)
    channels = [DiscreteChannel.from_counts([[size, 0], [k, size - k]]) for k in tables]
    missed = [confidence_interval(channel).lower > truth for channel in channels]
    law = stats.binom(size, errors / size)
    assert law.pmf(tables) @ missed + law.sf(tables[-1]) <= 0.025


def test_fresh_randomness():
    channel, truth = DiscreteChannel.from_counts([[9e5, 1e5], [1e5, 9e5]]), symmetric(2, 0.8)[1]
    ends = {confidence_interval(channel, 1 - 1e-9, seed=None).lower for _ in range(3)}
    assert len(ends) > 1 and all(truth - 0.02 < end < truth for end in ends)


@pytest.mark.parametrize("seed", range(20))
def test_the_exponential_moment_behind_the_upper_end(seed):
    rng = np.random.default_rng(seed)
    W, p = rng.dirichlet(np.full(5, 0.3), 3) + 1e-12, rng.dirichlet(np.ones(3))
    sizes, density = rng.integers(1, 30, 3), np.log(W / (p @ W))
    rate, s = p @ (W * density).sum(axis=1), rng.uniform(0, sizes.min())
    moment = s * rate + sizes @ np.log((W * np.exp(-(s * p / sizes)[:, None] * density)).sum(1))
    assert moment <= s**2 * min(rate, VARIANCE_BOUND) / sizes.min() + 1e-9


def test_the_constants_of_the_upper_end():
    p = np.linspace(1e-9, 1, 10**5)
    assert 0.99 * VARIANCE_BOUND < np.max(p * (np.log(p) ** 2 / 2 + 1 - p)) < VARIANCE_BOUND
    small = widened(0.01, 1e-3)
    assert small - 2 * math.sqrt(small * 1e-3) == pytest.approx(0.01)


def test_widths():
    rng, (W, truth) = np.random.default_rng(2), symmetric(4, 0.8)
    interval = confidence_interval(sample(W, 10_000, rng))
    assert interval.lower < truth < interval.upper < interval.lower + 0.08
    useless = sample(np.full((50, 2000), 1 / 2000), 100, rng)
    assert confidence_interval(useless).lower == 0
    assert "too few counts" in " ".join(useless.notes) and "--confidence" in " ".join(useless.notes)
    assert len(sample(W, 10_000, rng).notes) == 1


def test_one_scarce_input_does_not_spoil_the_rest():
    W, truth = symmetric(8, 0.8)
    interval = confidence_interval(sample(W, [10_000] * 7 + [2], np.random.default_rng(3)))
    assert truth - 0.2 < interval.lower < truth < interval.upper < truth + 0.4


def test_it_depends_only_on_the_counts_and_the_seed():
    counts = np.array([[700, 300, 0], [100, 900, 0]])
    channel = DiscreteChannel.from_counts(counts)
    with np.errstate(all="raise"):
        interval = confidence_interval(channel)
    assert interval == confidence_interval(pickle.loads(pickle.dumps(channel)))
    assert interval == confidence_interval(DiscreteChannel.from_counts(sparse.csr_array(counts)))
    assert interval.lower != confidence_interval(channel, seed=1).lower
    nats = confidence_interval(channel, unit="nats")
    assert nats.upper == pytest.approx(interval.upper * math.log(2))
    assert "95% confidence" in str(interval) and "independent" in str(interval)
    limits = [Cost([0, 1], at_most=0.1)]
    spent = confidence_interval(channel, constraints=iter(limits))
    assert spent == confidence_interval(channel, constraints=limits)


def test_bad_input(tmp_path):
    counted = DiscreteChannel.from_counts([[9, 1], [1, 9]])
    capacity(counted).save(tmp_path / "a.json")
    saved = load(tmp_path / "a.json").channel
    assert saved == counted and '"version": 1' in (tmp_path / "a.json").read_text()
    for channel in (saved, DiscreteChannel(np.eye(2)), DiscreteChannel.from_counts([[0.5, 1]])):
        with pytest.raises(ValueError, match="whole counts"):
            confidence_interval(channel)
    with pytest.raises(TypeError, match="from_counts"):
        confidence_interval([[9, 1], [1, 9]])
    for level in (0, 1, 95, math.nan):
        with pytest.raises(ValueError, match="level"):
            confidence_interval(counted, level)
    with pytest.raises(ValueError, match="seed"):
        confidence_interval(counted, seed=-1)
