"""The sets of features that `train` tries, and the chains that compute them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from graspband_codegen import CodegenError
from graspband_codegen.chain import Chain
from graspband_codegen.ops import Align

from ..errors import ModelError
from ..models.features.catalogue import build_chain
from ..models.features.names import Feature, parse_features
from ..models.features.ring_templates import fit_align
from ..models.inputs import Input
from ..signals.profile import Profile
from .examples import TrainingRecording, efforts_of

STEP_S = 0.05
_SAMPLE_STEPS_UP_TO_HZ = 110
_RING_CHANNELS = 6  # with fewer, a turned band lies on other muscles and no blend of channels undoes it
_CONTRAST_BESIDE_ALIGN = 12  # with more channels, both would not fit an ATmega's RAM
_FOLLOWING_S = 10
_SCALED_CHANGE = "scaled(from_rest(mean))"
_MOTION = ["mean", "magnitude", "diff(mean)", "log(wl)"]


@dataclass(frozen=True)
class Recipe:
    """`streams` says which of the recording's inputs the chains read."""

    features: str
    streams: tuple[int, ...]
    chains: tuple[Chain, ...]
    lag_s: float


def build_recipe(
    text: str, inputs: Sequence[Input], profiles: Sequence[Profile], recordings: Sequence[TrainingRecording]
) -> Recipe:
    features = parse_features(text)
    for feature in features:
        if feature.kind and all(each.kind != feature.kind for each in inputs):
            raise ModelError(f"{feature} needs {feature.kind} channels, and the recordings have none.")
    built = {}
    for stream, (each, profile) in enumerate(zip(inputs, profiles, strict=True)):
        if own := [feature for feature in features if feature.kind in (None, each.kind)]:
            efforts = partial(efforts_of, [labelled.reading([stream]) for labelled in recordings])
            try:
                built[stream] = build_chain(profile, own, _block(profile, own), efforts_of=efforts)
            except CodegenError as error:
                raise ModelError(f"the features {text} cannot run on a band: {error}.") from None
    chains = tuple(each.chain for each in built.values())
    lag_s = max(each.lag_s for each in built.values())
    return Recipe(",".join(map(str, features)), tuple(built), chains, lag_s)


def realigned(chains: Sequence[Chain], recordings: Sequence[TrainingRecording]) -> tuple[Chain, ...]:
    """The chains, with templates from these recordings alone. Its own would tell a band how a donning sat."""
    rebuilt = []
    for stream, chain in enumerate(chains):
        own, nodes = [labelled.reading([stream]) for labelled in recordings], list(chain.nodes)
        for index, node in enumerate(chain.nodes):
            if isinstance(node.operation, Align):
                efforts = efforts_of(own, chain.with_outputs(node.sources))
                nodes[index] = replace(node, operation=fit_align(efforts))
        rebuilt.append(replace(chain, nodes=tuple(nodes)))
    return tuple(rebuilt)


def _block(profile: Profile, features: Sequence[Feature]) -> int:
    """A stated window counts samples, as in the literature, unless they come too fast to decide on each."""
    if profile.rate_hz <= _SAMPLE_STEPS_UP_TO_HZ and any(feature.window for feature in features):
        return 1
    return min(max(round(profile.rate_hz * STEP_S), 1), 255)


def suits_trees(features: str) -> bool:
    """On the direction of a change, trees carry over no better than LDA, and gain less by a calibration."""
    return f"direction({_SCALED_CHANGE})" not in features


def suits_verdict(features: str) -> bool:
    """A verdict has helped only on levels. Features of change already show how a movement began."""
    return "change(" not in features and "from_rest(" not in features


def _wrapped(names: Sequence[str], level: str) -> list[str]:
    return [f"{name}({level})" for name in names]


def _shape(profile: Profile) -> list[str]:
    """The wrappers that no turn of the band changes."""
    return ["sort", "contrast"] if profile.channels > 3 else ["sort"]


def _fsr_sets(profile: Profile) -> list[list[str]]:
    # Channels move both ways and posture shifts their rest, so only their change carries over. A few
    # channels have no pattern to speak of, and are placed on a muscle, which presses on them.
    # After hours of rest, `scaled` makes a change of posture look large. Its unscaled size stays small.
    changing = [*_wrapped(["direction", "size"], _SCALED_CHANGE), "size(from_rest(mean))"]
    rising = _wrapped(_shape(profile), "log(baseline(mav))")
    plain = [["change(mean)"], ["mean"]]
    return [changing, rising, *plain] if profile.channels >= _RING_CHANNELS else [rising, changing, *plain]


def _held_sets(profile: Profile) -> list[list[str]]:
    """For recordings of one held movement each. There is no rest in them to measure a change from."""
    placed = _wrapped(["pattern", "total"], "log(mav)")
    return [["log(mav)"], placed] if profile.channels > 1 else [["log(mav)"]]


def _emg_sets(profile: Profile, movements: int) -> list[list[str]]:
    level, shape, sets = "log(mav)", _shape(profile), []
    # Following the band's turn and gain serves to tell movements apart, and starts afresh in each trial.
    has_time = np.median([len(piece) for piece in profile.pieces]) >= _FOLLOWING_S * profile.rate_hz
    if movements > 1 and has_time:
        if profile.channels >= _RING_CHANNELS:
            beside = shape if profile.channels <= _CONTRAST_BESIDE_ALIGN else shape[:1]
            sets.append([*_wrapped(beside, level), f"pattern(align({level}))", f"total({level})"])
        if profile.character == "level":
            place = ["pattern", "total"] if profile.channels > 1 else []
            sets.append([*_wrapped(shape + place, f"adapt({level})"), f"diff({level})"])
    if profile.character == "level":
        return [*sets, _wrapped(["compress", "change"], "mav"), ["mean"]]
    return [*sets, _wrapped(["compress", "change"], "mav{3,2}"), ["mav", "wl", "zc", "ssc"]]


def usual_features(
    inputs: Sequence[Input], profiles: Sequence[Profile], movements: int, shows_rest: bool = True
) -> list[str]:
    """What to try unless the user names features: first what best carries over, last the textbook's."""
    motion, streams = [], []
    for each, profile in zip(inputs, profiles, strict=True):
        if profile.character == "motion":
            motion += [f"{each.kind}:{feature}" for feature in _MOTION]
        else:
            if not shows_rest:
                sets = _held_sets(profile)
            else:
                sets = _fsr_sets(profile) if each.kind == "fsr" else _emg_sets(profile, movements)
            streams.append([[f"{each.kind}:{feature}" for feature in features] for features in sets])
    # The first set of every stream goes together, then the second, and so on.
    still = [
        [feature for sets in streams for feature in sets[min(rank, len(sets) - 1)]]
        for rank in range(max(map(len, streams), default=1))
    ]
    texts = (",".join(features) for features in [*still, still[0] + motion, still[-1] + motion] if features)
    return list(dict.fromkeys(texts))
