"""Every value in one printed line, with the name that the words and brackets around it give it.

A line's values are replaced by marks. What is left, its pattern, is the same for most lines of a log, so
names are worked out once for each pattern.
"""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from ...kinds import MODEL_KINDS, MOTION_KINDS
from ..limits import MAX_COLUMNS, MAX_LINE_BYTES, MAX_NESTING
from .names import Meaning, understand, unit_of

_NUMBER, _TEXT = "\x01", "\x02"
NUMBER = r"[-+]?(?:\d{1,30}+\.?+\d{0,30}+|\.\d{1,30}+)(?:[eE][-+]?\d{1,3}+)?"
_TURNING = r"rad(?:ians)?/s(?:ec)?|(?:deg(?:rees)?|°)/s(?:ec)?|dps"
_ACCELERATING = r"m/s(?:\^?2|²|/s)|m?[gG]"
_UNIT = (
    rf"{_TURNING}|{_ACCELERATING}|[mµun]?s|sec|[mµu]?[VAT]|[°*]? ?[CF]|deg[CF]?|degrees|°|%|N|kg|"
    r"[kM]?(?:[Oo]hms?|Ω|Hz)|[hk]?Pa|[mc]m|rad|[Vv]olts?"
)
# After these, a number counts samples. After other words, as in "FSR 2: 512", it is part of the name.
_COUNTS = "sample|reading|frame|packet|time|t|step|count|line|row|index"
_PIECE = re.compile(
    rf"""(?P<quoted>"[^"]*"|(?<![^\W_b])'[^']*')(?P<is_key>(?=\s*:))?
    |(?P<text>(?<![\w:])(?:(?:[0-9A-Fa-f]{{2}}:){{5}}[0-9A-Fa-f]{{2}}|\d{{1,3}}(?:\.\d{{1,3}}){{3}}
        |(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}[ T])?\d\d?:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:\d\d)?
        |\d{{4}}[-/]\d\d[-/]\d\d|\d\d?/\d\d?/\d{{4}})(?![\w:]))
    |(?P<name>\b(?!(?i:{_COUNTS})\b)[^\W\d]\w{{0,30}}\ \#?\d\d?(?=(?:\ [^\W\d]\w{{0,20}}){{0,2}}\ ?[:=])
        |(?<=\w)\ ?(?:\([^()\[\]]{{1,24}}\)|\[[^()\[\]]{{1,24}}\])(?=\ ?[:=])
        |(?<=\w)\ ?\([^\W\d][^()\[\]]{{0,12}}\)(?=\ ?\[))
    |(?<![\w.^])(?P<number>{NUMBER}|[-+]?(?i:nan|inf|ovf)|null|None)
        (?=(?-x:{_UNIT})?(?![\w.]))""",
    re.VERBOSE,
)
_LIST = re.compile(r"[\[(]?[-+\d.eE]{1,30}(?:[,; ]{1,3}[-+\d.eE]{1,30})+,?[\])]?")
_TOKEN = re.compile(r"[:=]+|\t| {2,}|[\x01\x02\[\](){}<>,;|]|[^\s\x01\x02:=\[\](){}<>,;|]+")
_CONSTRUCTOR = re.compile(r"np\.\w+|array|tensor|b")
# Punctuation inside a name is moved to Unicode's private area until the line has been taken apart.
_HIDE = {ord(mark): 0xE000 + ord(mark) for mark in " :=[](){}<>,;|"}
_SHOW = {hidden: plain for plain, hidden in _HIDE.items()}
_SINGLE_KINDS = set(MODEL_KINDS) - set(MOTION_KINDS)
_AXIS = re.compile(r"[xyz]\d?|(?:roll|pitch|yaw)", re.IGNORECASE)


class Slot(NamedTuple):
    """One place for a value in a line. `key` is the last part of its name, and empty if it has none.

    `item` counts the line's outermost values and lists, which a header may name. A `listed` value is known
    only by its position.
    """

    name: str
    key: str
    meaning: Meaning
    is_text: bool
    listed: bool
    item: int


class Doubt(NamedTuple):
    """How a line could be misread, what is guessed, and the cure."""

    problem: str
    guess: str
    cure: str


@dataclass(frozen=True, eq=False)
class Pattern:
    """`words` holds the values that are bare words, and None for the others."""

    slots: tuple[Slot, ...]
    words: tuple[str | None, ...]
    doubt: Doubt | None = None

    @cached_property
    def has_text(self) -> bool:
        return any(slot.is_text for slot in self.slots)


TOO_LARGE = Pattern((), ())


def _mentions_sensor(name: str) -> bool:
    return understand(name).role in MOTION_KINDS


def meaning_of(name: str, key: str, unit: str = "") -> Meaning:
    """By the whole name, else by its last part, as in "IMU1 ax", else by its unit, as in "X: 0.1 rad/s"."""
    whole, last = understand(name), understand(key)
    meaning = last if (whole.loose or whole == Meaning()) and not last.loose and last != Meaning() else whole
    axis = name[-2:].strip().lower()
    if meaning == Meaning() and axis in ("x", "y", "z"):
        if re.fullmatch(_TURNING, unit):
            return Meaning("gyro", f"gyro_{axis}")
        if re.fullmatch(_ACCELERATING, unit):
            return Meaning("acc", f"acc_{axis}")
    return replace(meaning, unit_s=meaning.unit_s or unit_of(unit)) if meaning.role == "time" else meaning


@dataclass
class _Found:
    name: str
    key: str
    is_text: bool
    item: int
    word: str | None = None
    unit: str = ""


@dataclass
class _Namer:
    """Walks along a pattern. `outer` is the name of the open bracket, and `heading` as in "Gyro: x=1 y=2"."""

    found: list[_Found] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    opened: list[tuple[str, str, str]] = field(default_factory=list)
    outer: str = ""
    heading: str = ""
    axes_of: str = ""
    key: str = ""
    awaited: bool = False
    after_number: bool = False
    item: int = 0

    def name(self) -> str:
        group = self.axes_of if _AXIS.fullmatch(self.key) else ""
        return " ".join(filter(None, (self.outer, self.heading, group, self.key)))

    def add(self, is_text: bool, word: str | None = None) -> None:
        if is_text and not self.awaited:
            self.key = ""
        key = self.key or (self.opened[-1][2] if self.opened else "")
        self.found.append(_Found(self.name() if key else "", key, is_text, self.item, word))
        self.item += not self.opened
        self.key = "" if is_text else self.key
        self.awaited, self.after_number = False, not is_text

    def drop_unit(self, keep: int = 0) -> None:
        """A unit after the last of several axes is that of them all."""
        while self.after_number and len(self.words) > keep and re.fullmatch(_UNIT, self.words[0]):
            unit, last = self.words.pop(0), self.found[-1]
            for each in self.found[-3:]:
                if each is last or (not each.unit and each.name[:-1] == last.name[:-1]):
                    each.unit = unit

    def end_value(self) -> None:
        self.drop_unit()
        if self.words:
            self.add(True, " ".join(self.words))
        self.words, self.after_number = [], False

    def start_key(self) -> None:
        words = self.words
        if self.awaited and len(words) > 1 and not _mentions_sensor(" ".join(words)):
            self.add(True, words.pop(0))
        elif self.awaited:
            self.heading, self.axes_of = self.key, ""
        if len(words) > 1 and _AXIS.fullmatch(words[-1]):
            self.axes_of, words = " ".join(words[:-1]), words[-1:]
        self.key, self.words, self.awaited, self.after_number = " ".join(words), [], True, False

    def open(self) -> None:
        self.drop_unit()
        self.words = [word for word in self.words if not _CONSTRUCTOR.fullmatch(word)]
        if self.words and not self.awaited:
            self.start_key()
        key = self.key if self.awaited else ""
        name = self.name() if key else self.outer
        self.opened.append((self.outer, self.heading, key or (self.opened[-1][2] if self.opened else "")))
        self.outer, self.heading, self.key, self.axes_of = name, "", "", ""
        self.words, self.awaited, self.after_number = [], False, False

    def close(self) -> None:
        self.end_value()
        if self.opened:
            self.outer, self.heading, _ = self.opened.pop()
            self.item += not self.opened
        self.key, self.awaited = "", False

    def read(self, token: str) -> None:
        if token == _NUMBER:
            self.drop_unit(keep=len(self.words) == 1 and self.words[0].islower() and not self.key)
            if self.words:
                self.start_key()
            self.add(False)
        elif token == _TEXT:
            self.end_value()
            self.add(True)
        elif token[0] in ":=":
            self.drop_unit(keep=1)
            if self.words:
                self.start_key()
            elif not self.awaited:
                self.key = ""
        elif token in "[({<":
            self.open()
        elif token in "])}>":
            self.close()
        elif token in ",;|" or token.isspace():
            if token.isspace() and self.words and not (self.awaited or self.after_number):
                return  # words that are lined up with what they name
            self.end_value()
            if self.awaited and token in ",;":
                self.add(False, "")
        elif any(map(str.isalnum, token)) or re.fullmatch(_UNIT, token):
            self.words.append(token.translate(_SHOW).strip())


def _slots(found: list[_Found]) -> tuple[Slot, ...]:
    """Values that share a name are numbered, or are x, y and z."""
    totals = Counter((each.name, each.is_text) for each in found)
    seen: Counter[tuple[str, bool]] = Counter()
    names: Counter[str] = Counter()
    slots = []
    for each in found:
        seen[each.name, each.is_text] += 1
        number, total = seen[each.name, each.is_text], totals[each.name, each.is_text]
        meaning, name = meaning_of(each.name, each.key, each.unit), each.name
        if not name:
            name = f"{'text' if each.is_text else 'column'}{number}"
        elif total == 3 and _mentions_sensor(name) and "_" not in (meaning.channel or ""):
            name = f"{name} {'xyz'[number - 1]}"
            meaning = understand(name)
        elif total > 1:
            name = f"{name}{'_' * name[-1].isdigit()}{number}"
            meaning = Meaning(meaning.role) if meaning.role in _SINGLE_KINDS else understand(name)
        names[name] += 1
        name += f"_{names[name]}" * (names[name] > 1)
        slots.append(Slot(name, each.key, meaning, each.is_text, total > 1 or not each.name, each.item))
    return tuple(slots)


def _doubt(marked: str) -> Doubt | None:
    if re.search(r": ?\[ ?[\[{][^\[\]{},]*,[^\[\]{}]*[\]}], ?[\[{]", marked):
        return Doubt(
            "a line holds a list of lists, which may be several samples",
            "each value is taken as a channel",
            "Print one sample on a line, or choose the channels with --channels",
        )
    if len(re.findall(r"[:=] ?\x01,\x01(?!,\x01)", marked)) > 1 and ",\x01,\x01" not in marked:
        return Doubt(
            "a value such as 1,5 could be one number or two",
            "it is taken as two",
            "Print decimals with a point, or choose the channels with --channels",
        )
    return None


@lru_cache(maxsize=1024)
def _pattern(marked: str) -> Pattern:
    namer = _Namer()
    for token in _TOKEN.findall(marked):
        namer.read(token)
        if len(namer.opened) > MAX_NESTING or len(namer.found) > MAX_COLUMNS:
            return TOO_LARGE
    namer.end_value()
    return Pattern(_slots(namer.found), tuple(each.word for each in namer.found), _doubt(marked))


def number_spans(line: str) -> list[tuple[int, int]]:
    """Where the line's bare numbers are."""
    return [piece.span() for piece in _PIECE.finditer(line) if piece["number"]]


def values_in(line: str) -> tuple[Pattern, list[str]]:
    """The line's pattern, and the text of the value in each of its slots."""
    values: list[str] = []
    if len(line) > MAX_LINE_BYTES:
        return TOO_LARGE, []

    def mark(piece: re.Match[str]) -> str:
        if number := piece["number"]:
            values.append(number)
            return _NUMBER
        if piece["name"]:
            return piece[0].translate(_HIDE)
        text = piece["text"] or piece[0][1:-1]
        if piece["is_key"] is not None:
            return text.translate(_HIDE)
        if piece["quoted"] and _LIST.fullmatch(text) and "'" not in text:
            return f"[{_PIECE.sub(mark, text)}]"
        values.append(text)
        return _TEXT

    # What print() makes of the bytes that pyserial's readline() gives.
    if printed := re.fullmatch(r"b'(.*?)(?:\\r)?(?:\\n)?'\s*", line):
        line = printed[1].replace("\\t", "\t")
    line = re.sub(r"\*[0-9A-F]{2}\s*$", "", line) if line.startswith("$") else line  # a checksum
    line = line.replace(_NUMBER, "").replace(_TEXT, "")
    line = re.sub(r"array\('\w', ", "(", line) if "array" in line else line
    pattern = _pattern(_PIECE.sub(mark, line))
    taken = iter(values)
    return pattern, [next(taken, "") if word is None else word for word in pattern.words]
