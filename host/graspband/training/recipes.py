"""The sets of features that `train` tries, and the chains that compute them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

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
_MOTION = ["mean", "magnitude", "diff(mean)", "log(wl)"]


@dataclass(frozen=True)
class Recipe:
    """`streams` says which of the recording's inputs the chains read."""

    features: str
    streams: tuple[int, ...]
    chains: tuple[Chain, ...]
    lag_s: float


def build_recipe(
    text: str, inputs: Sequence[Input], profiles: Sequence[Profile], sources: Sequence[TrainingRecording]
) -> Recipe:
    features = parse_features(text)
    for feature in features:
        if feature.kind and all(each.kind != feature.kind for each in inputs):
            raise ModelError(f"{feature} needs {feature.kind} channels, and the recordings have none.")
    built = {}
    for stream, (each, profile) in enumerate(zip(inputs, profiles, strict=True)):
        if own := [feature for feature in features if feature.kind in (None, each.kind)]:
            efforts = partial(efforts_of, [source.reading([stream]) for source in sources])
            try:
                built[stream] = build_chain(profile, own, _block(profile, own), efforts_of=efforts)
            except CodegenError as error:
                raise ModelError(f"the features {text} cannot run on a band: {error}.") from None
    chains = tuple(each.chain for each in built.values())
    lag_s = max(each.lag_s for each in built.values())
    return Recipe(",".join(map(str, features)), tuple(built), chains, lag_s)


def realigned(chains: Sequence[Chain], sources: Sequence[TrainingRecording]) -> tuple[Chain, ...]:
    """The chains, with templates from these sources alone. Its own would tell a band how a donning sat."""
    rebuilt = []
    for stream, chain in enumerate(chains):
        own, nodes = [source.reading([stream]) for source in sources], list(chain.nodes)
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


def _sets_of(kind: str, profile: Profile) -> dict[str, list[str]]:
    """One stream's part in each of the usual sets."""
    # A strap is a standing load, under which an FSR creeps; EMG at rest has nothing to remove.
    level = "log(baseline(mav))" if kind == "fsr" else "log(mav)"
    shape = ["sort", "contrast"] if profile.channels > 3 else ["sort"]
    place = ["pattern", "total"] if profile.channels > 1 else []
    unplaced, placed = ([f"{name}({level})" for name in names] for names in (shape, shape + place))
    aligned, adapted = placed, []
    if profile.channels >= _RING_CHANNELS:
        beside = unplaced if profile.channels <= _CONTRAST_BESIDE_ALIGN else unplaced[:1]
        aligned = [*beside, f"pattern(align({level}))", f"total({level})"]
    if profile.character == "level":
        adapted = [f"{name}(adapt({level}))" for name in shape + place] + [f"diff({level})"] * (kind == "emg")
    return {"aligned": aligned, "adapted": adapted, "unplaced": unplaced, "placed": placed, "plain": [level]}


def usual_features(inputs: Sequence[Input], profiles: Sequence[Profile]) -> list[str]:
    """What to try when the user names no features, those that best survive a new donning first."""
    sets: defaultdict[str, list[str]] = defaultdict(list)
    for each, profile in zip(inputs, profiles, strict=True):
        own = {"motion": _MOTION} if profile.character == "motion" else _sets_of(each.kind, profile)
        for name, features in own.items():
            sets[name] += [f"{each.kind}:{feature}" for feature in features]
    following = ["adapted"] if sets["aligned"] == sets["placed"] else ["aligned", "adapted"]
    # Following the band's fit is proven on real EMG alone, so for FSRs it must win its place.
    first = (
        [*following, "unplaced"] if any(each.kind == "emg" for each in inputs) else ["unplaced", *following]
    )
    still = [sets[name] for name in (*first, "placed", "plain")]
    moving = [features + sets["motion"] for features in still[-2:]]
    return list(dict.fromkeys(",".join(features) for features in still + moving if features))
