"""Seeded random programs and awkward inputs for them."""

from dataclasses import replace

import numpy as np

from graspband_codegen import CodegenError, ops
from graspband_codegen.chain import Chain, ChainBuilder
from graspband_codegen.classifiers import Forest, Linear, Tree
from graspband_codegen.counter import Counter, Role
from graspband_codegen.executor import compute_steps
from graspband_codegen.feed import Feed
from graspband_codegen.markov import Markov
from graspband_codegen.program import Guard, Program
from graspband_codegen.verdict import Outliner, Verdict


def _operation(rng, value, block):
    def n(low, high):
        return int(rng.integers(low, high + 1))

    low, high = value.range.low, value.range.high
    makers = [
        lambda: ops.Scale(offset=n(-99, 99), factor=n(-40000, 40000) >> n(0, 14), shift=n(0, 12)),
        lambda: ops.Scale(offset=1 - low),
        lambda: ops.Clamp(low=n(low, (low + high) // 2), high=n((low + high) // 2, high)),
        lambda: ops.Square(shift=n(0, 14)),
        lambda: ops.Exceeds(threshold=n(low, high)),
        *[lambda: ops.Divide(factor=n(1, 32767) >> n(0, 9) or 1, limit=n(1, 32767))] * 6,
        lambda: ops.Total(channels=value.channels),
        lambda: ops.Sort(channels=value.channels),
        lambda: ops.Contrast(channels=value.channels),
        *[lambda: ops.Vectors(channels=value.channels)] * 2,  # few chains have three channels
        lambda: ops.Align(
            channels=value.channels,
            templates=tuple(tuple(n(low, high) // 2 for _ in range(value.channels)) for _ in range(n(1, 5))),
            threshold=n(low, (low + high) // 2) * value.channels,
        ),
        lambda: ops.Trim(offsets=tuple(n(-1023, 1023) for _ in range(value.channels))),
        lambda: ops.Crossing(threshold=n(0, high - low) >> n(0, 9)),
        lambda: ops.Block(length=block),
        lambda: ops.Window(length=n(2, 4)),
        lambda: ops.Weighted(weights=tuple(n(-300, 300) * n(0, 3) for _ in range(n(2, 4))), shift=n(0, 10)),
        lambda: ops.Follow(rise=n(0, 9), fall=n(0, 9)),
        *[
            lambda: ops.Resting(
                fast=n(0, 3),
                slow=n(3, 9),
                near=n(1, high - low + 1) >> n(0, 6) or 1,
                farthest=n(1, 9999),
                first=n(0, 2),
                lasting=n(2, 7),
                returning=n(0, 16),
            )
        ]
        * 8,
        *[lambda: ops.Gain(usual=n(low, high), first=n(0, 3), fall=n(4, 8))] * 8,
        lambda: ops.Drift(
            usual=tuple(n(-999, 999) for _ in range(value.channels)), rise=n(0, 9), fall=n(0, 9)
        ),
        lambda: ops.Biquad(
            forward=(n(-9000, 9000), n(-9000, 9000), n(-9000, 9000)),
            back=(n(-9000, 9000), n(-4000, 4000)),
            shift=n(12, 14),
            limit=n(1, 32767),
        ),
        *(ops.Rectify, ops.Root, ops.Log, ops.Log, ops.Difference, ops.Subtract, ops.Subtract),
    ]
    return makers[rng.integers(len(makers))]()


def random_chain(rng):
    bits = int(rng.choice([8, 10, 12, 16]))
    low = int(rng.choice([-(2 ** (bits - 1)), 0]))
    block = int(rng.integers(1, 6))
    rate_hz = float(rng.choice([20, 50, 104, 148.148]))
    builder = ChainBuilder(Chain(rate_hz, int(rng.integers(1, 6)), low, 2 ** (bits - 1) - 1, block))
    if builder.chain.channels == 3 and bits < 16:  # these two suit few values, so chance seldom finds them
        builder.add(ops.Vectors(channels=3), 0)
    elif builder.chain.channels == 2:
        builder.add(ops.Log(), builder.add(ops.Scale(offset=1 - low), 0))
    while len(builder.chain.nodes) < 12:
        count = len(builder.chain.values)
        source = int(rng.integers(count))
        operation = _operation(rng, builder[source], block)
        try:
            builder.add(operation, *[source, int(rng.integers(count))][: operation.arity])
        except CodegenError:
            continue
    read = {source for node in builder.chain.nodes for source in node.sources}
    outputs = []
    for value in sorted(set(range(1, 13)) - read):
        if not builder[value].per_step:
            if builder[value].range.peak > 2**27:
                value = builder.add(ops.Scale(shift=3), value)
            value = builder.add(ops.Block(length=block), value)
        if builder[value].range.bits > 16:
            value = builder.add(ops.Scale(shift=builder[value].range.peak.bit_length() - 15), value)
        outputs.append(value)
    return builder.chain.with_outputs(outputs)


def awkward_feed(rng, chain, seconds):
    """Rails, steps, noise and silence, with gaps on both sides of a quarter of a second."""
    rows = int(seconds * chain.rate_hz)
    pieces = []
    while sum(map(len, pieces)) < rows:
        shape = (int(rng.integers(1, 40)), chain.channels)
        pieces.append(
            [
                rng.integers(chain.low, chain.high + 1, shape),
                rng.choice([-32768, 32767], shape),
                np.broadcast_to(rng.choice([chain.low, chain.high, 0], chain.channels), shape),
                rng.integers(-2, 3, shape),
            ][rng.integers(4)]
        )
    lengths = [1, chain.short_gap, chain.short_gap + 1, 3 * chain.short_gap]
    gaps = tuple((int(row), int(rng.choice(lengths))) for row in np.sort(rng.integers(0, rows + 1, 4)))
    return Feed(np.vstack(pieces)[:rows].astype(np.int16), gaps, float(rng.choice([0, 0.013])))


def _random_tree(rng, features, classes):
    """Its thresholds are values that the features really take."""
    count = int(rng.integers(0, 8))
    children = [child if child < count else ~int(rng.integers(4)) for child in range(1, 2 * count + 1)]
    columns = rng.integers(features.shape[1], size=count).tolist()
    splits = tuple(
        (column, min(int(rng.choice(features[:, column])), 32766), *children[2 * index : 2 * index + 2])
        for index, column in enumerate(columns)
    )
    return Tree(
        splits, tuple(tuple(rng.multinomial(255, rng.dirichlet([0.3] * classes)).tolist()) for _ in range(4))
    )


def _random_linear(rng, features, classes):
    """Each class wins on some of these rows."""
    weights = rng.integers(-32767, 32768, (classes - 1, features.shape[1]))
    shifts = rng.integers(7, 12, features.shape[1])
    biases = -np.median([(features * row >> shifts).sum(axis=1) for row in weights], axis=1)
    return Linear(
        weights=tuple(map(tuple, weights.tolist())),
        biases=tuple(biases.astype(int).tolist()),
        shifts=tuple(shifts.tolist()),
    )


def random_verdict(rng, features):
    outliner = Outliner(*rng.integers([1, 4, 0], [4, 60, 4]).tolist())
    outlines = np.column_stack([features, features, features, rng.integers(0, 257, len(features))])
    return Verdict(outliner, _random_linear(rng, outlines, 3), (True, False, True))


def random_case(seed, seconds=8):
    """A program and two segments for it."""
    rng = np.random.default_rng(seed)
    chains = tuple(random_chain(rng) for _ in range(rng.integers(1, 3)))
    segments = [[awkward_feed(rng, chain, seconds) for chain in chains] for _ in range(2)]
    features = compute_steps(chains, segments[0]).features.astype(np.int64)
    classes = int(rng.integers(2, 5))
    if seed % 2:
        classifier = Forest(
            classes=classes, trees=tuple(_random_tree(rng, features, classes) for _ in range(4))
        )
    else:
        classifier = _random_linear(rng, features, classes)
    roles = (Role.REST, Role.GRASP, Role.IGNORE, Role.GRASP)[:classes]
    counter = Counter(roles, *rng.integers(1, 5, 3).tolist(), *rng.integers(0, [24, 9, 6]).tolist())
    if seed % 5 == 2:
        costs = rng.integers(0, 256, (2, classes, classes)) * (1 - np.eye(classes, dtype=int))
        counter = replace(counter, markov=Markov(*(tuple(map(tuple, table)) for table in costs.tolist())))
    bounds = tuple(map(tuple, np.percentile(features, [10, 90], axis=0).astype(int).T.tolist()))
    labels = ("rest", 'a "*/ \\ ??/', "über\n", "'''")[:classes]
    guard = Guard(bounds, 1) if seed % 3 else None
    verdict = random_verdict(rng, features) if seed % 4 < 2 else None
    return Program(chains, classifier, counter, labels, guard, verdict), segments
