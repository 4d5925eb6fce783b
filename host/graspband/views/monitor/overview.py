"""The wearers and the bands, as the page lists them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...bands.settings import Side
from ...diary.database import Diary, WearerDetails
from ...diary.evidence import known_model, read_evidence
from ...diary.periods import WearPeriod
from ...models.grade import Grade
from ...models.owner import Owner
from ...models.plain_words import found_in_words
from ...sources import names_a_band
from .reach import BandInReach, band_name

_SIDES: tuple[Side, ...] = ("left", "right")


def known_wearers(
    details: Mapping[str, WearerDetails], shelf: Mapping[str, Any], bands: Sequence[BandInReach]
) -> dict[str, WearerDetails]:
    """Those in the diary, and those whom only a recording, a model or a band names."""
    named = {each["person"] for each in (*shelf["recordings"], *shelf["models"])}
    named |= {band.owner.wearer for band in bands if band.owner}
    codes = sorted({*details, *filter(None, named)}, key=str.casefold)
    return {code: details.get(code, WearerDetails(code)) for code in codes}


def _arm(diary: Diary, code: str, side: Side, periods: Sequence[WearPeriod]) -> dict[str, Any]:
    evidence = read_evidence(diary, code, side)
    own = [each for each in periods if (each.wearer, each.side) == (code, side)]
    dated = [(record.start, goal) for each in own for record, goal in each.records if record.start]
    checks = [
        {
            "day": f"{each.time:%Y-%m-%d}",
            "grade": each.grade,
            "words": found_in_words(each.asked, each.found, each.false),
        }
        for each in reversed(evidence.checks)
    ]
    return {
        "grade": evidence.grade,
        "checks": checks,
        "grasps": sum(each.grasps for each in own),
        "last_day": f"{max(dated)[0]:%Y-%m-%d}" if dated else None,
        "goal": max(dated)[1] if dated else 0,
    }


def _carried(band: BandInReach, diary: Diary | None, models: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Whose a band's model is, by the diary or else by the files. Its grade is the report's."""
    files = {
        (Owner(each["person"], each["side"]), each["grade"])
        for each in models
        if band.model is not None and each["checksum"] == band.model
    }
    owner, grade = files.pop() if len(files) == 1 else (Owner(), Grade.UNKNOWN)
    if diary and (known := known_model(diary, band.band_id, band.model)):
        owner, grade = known.owner, known.grade
    if diary and band.owner and band.owner.wearer:
        evidence = read_evidence(diary, band.owner.wearer, band.owner.side)
        if evidence.model and evidence.model.checksum == band.model:
            grade = evidence.grade
    return {"person": owner.wearer, "side": owner.side, "grade": grade}


def _band(band: BandInReach, diary: Diary | None, models: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    owner = band.owner or Owner()
    return {
        "address": band.address,
        "name": band.name,
        "board": band.board,
        "is_band": names_a_band(band.address),
        "answered": band.owner is not None,
        "person": owner.wearer,
        "side": owner.side,
        "model": None if band.model is None else _carried(band, diary, models),
        "problem": band.problem,
    }


def overview(diary: Diary | None, shelf: Mapping[str, Any], bands: Sequence[BandInReach]) -> dict[str, Any]:
    """With no diary, as when it is damaged, the bands are still listed."""
    listed = {"bands": [_band(band, diary, shelf["models"]) for band in bands]}
    if not diary:
        return listed | {"people": [], "wearers": [], "periods": []}
    periods = diary.periods()
    return listed | {
        "people": sorted({each.wearer for each in periods}),
        "wearers": [
            vars(each) | {"arms": {side: _arm(diary, code, side, periods) for side in _SIDES}}
            for code, each in known_wearers(diary.details(), shelf, bands).items()
        ],
        "periods": [
            each.summary() | {"person": each.wearer or None, "band": band_name(each.band_id, "")}
            for each in periods
            if each.grasps
        ],
    }
