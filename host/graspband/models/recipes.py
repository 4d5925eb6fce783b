"""The sets of features that `train` tries, and the chains that compute them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from graspband_codegen import CodegenError
from graspband_codegen.chain import Chain
from graspband_codegen.ops import Align

from ..errors import ModelError
from ..signals.band_features import build_chain
from ..signals.feature_names import Feature, parse_features
from ..signals.profile import Profile
from ..signals.ring_templates import fit_align
from .examples import Source, efforts_of
from .inputs import Input

STEP_S = 0.05
_SAMPLE_STEPS_UP_TO_HZ = 110
_RING_CHANNELS = 6  # with fewer, a turned band lies on other muscles and no blend of channels undoes it
_MOTION = "mean,magnitude,diff(mean),log(wl)"


@dataclass(frozen=True)
class Recipe:
    """`streams` says which of the recording's inputs the chains read."""

    features: str
    streams: tuple[int, ...]
    chains: tuple[Chain, ...]
    lag_s: float


def build_recipe(
    text: str, inputs: Sequence[Input], profiles: Sequence[Profile], sources: Sequence[Source]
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


def realigned(chains: Sequence[Chain], sources: Sequence[Source]) -> tuple[Chain, ...]:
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


def usual_features(inputs: Sequence[Input], profiles: Sequence[Profile]) -> list[str]:
    """What to try when the user names no features, those that best survive a new donning first."""
    motion = [
        f"{each.kind}:{feature}"
        for each, profile in zip(inputs, profiles, strict=True)
        if profile.character == "motion"
        for feature in _MOTION.split(",")
    ]
    unplaced, aligned, adapted, placed, plain = [], [], [], [], []
    has_ring = False
    for each, profile in zip(inputs, profiles, strict=True):
        if profile.character == "motion":
            continue
        # A strap is a standing load, under which an FSR creeps; EMG at rest has nothing to remove.
        level = "log(baseline(mav))" if each.kind == "fsr" else "log(mav)"
        shape = ["sort", "contrast"] if profile.channels > 3 else ["sort"]
        place = ["pattern", "total"] if profile.channels > 1 else []
        unplaced += [f"{each.kind}:{wrapper}({level})" for wrapper in shape]
        placed += [f"{each.kind}:{wrapper}({level})" for wrapper in shape + place]
        has_ring |= profile.channels >= _RING_CHANNELS
        own = f"align({level})" if profile.channels >= _RING_CHANNELS else level
        aligned += [f"{each.kind}:{name}({own if name == 'pattern' else level})" for name in shape + place]
        if profile.character == "level":
            adapted += [f"{each.kind}:{wrapper}(adapt({level}))" for wrapper in shape + place]
            adapted += [f"emg:diff({level})"] * (each.kind == "emg")
        plain += [f"{each.kind}:{level}"]
    following = [aligned, adapted] if has_ring else [adapted]
    # Following the band's fit is proven on real EMG alone, so for FSRs it must win its place.
    first = [*following, unplaced] if any(each.kind == "emg" for each in inputs) else [unplaced, *following]
    sets = [*first, placed, plain, *([placed + motion, plain + motion] if motion else [])]
    return list(dict.fromkeys(",".join(features) for features in sets if features))
