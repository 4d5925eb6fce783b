"""Text as people save it: any usual encoding and line end, and small files of settings."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from ..errors import GraspbandError
from ..files import PathLike
from .limits import MAX_NESTING, MAX_SETTINGS_BYTES, MAX_SETTINGS_LINE

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FALLBACK = "graspband-cp1252"
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_WORD_PROCESSOR = re.compile("[\u2018\u2019\u201c\u201d\u2013\u2212\u200b]")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_cp1252)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if that is what a file beginning with these bytes holds."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = (head[first:400:2] for first in (0, 1))
    if 0 not in even and odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if 0 not in odd and even.count(0) > len(even) / 2:
        return "utf-16-be"
    return None


def decode(data: bytes) -> tuple[str, bool]:
    """UTF-8, in which any byte that is not UTF-8 is taken as Windows-1252; and whether there was one."""
    try:
        return data.decode(), False
    except UnicodeDecodeError:
        return data.decode(errors=_FALLBACK), True


def is_garbled(text: str) -> bool:
    """Whether text that was taken as Windows-1252 looks like another code page, such as Cyrillic."""
    return bool(re.search(r"[^\x00-\x7f]{3}|\ufffd|(?<![A-Za-z])[^\x00-\x7f]{2}(?![A-Za-z])", text))


def read_text(path: PathLike, what: str, error: type[GraspbandError] = GraspbandError) -> str:
    """A small text file, with \\n for line ends. `what` names it in messages, as in "a board file"."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_SETTINGS_BYTES + 1)
    except OSError as problem:
        raise error(f"{path} cannot be read: {problem.strerror}. Give the path of {what}.") from None
    if len(data) > MAX_SETTINGS_BYTES:
        raise error(f"{path} is too large for {what}. The limit is {MAX_SETTINGS_BYTES >> 10} KiB.")
    encoding = wide_encoding(data)
    text, legacy = (data.decode(encoding, "replace"), False) if encoding else decode(data)
    text = unicodedata.normalize("NFC", re.sub("\r\n?", "\n", text.removeprefix("\ufeff")))
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MAX_SETTINGS_LINE:
            raise error(
                f"{path}, line {number}: a line of {what} may have at most {MAX_SETTINGS_LINE} characters."
            )
        if legacy and is_garbled(line.partition("#")[0]):
            raise error(f"{path}, line {number}: the text is in an unknown encoding. Save the file as UTF-8.")
    return text


def _depth(content: Any) -> int:
    depth, level = 0, [content]
    while level := [each for each in level if isinstance(each, dict | list)]:
        depth += 1
        level = [child for each in level for child in (each.values() if isinstance(each, dict) else each)]
    return depth


def read_toml(path: PathLike, what: str, error: type[GraspbandError] = GraspbandError) -> dict[str, Any]:
    """The content of a TOML file that a person wrote. Anything wrong with it raises `error`."""
    text = _CODE_FENCE.sub("", read_text(path, what, error)).replace("\u00a0", " ")
    too_deep = error(f"{path} is nested too deeply for {what}. The limit is {MAX_NESTING} levels.")
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as problem:
        place = re.search(r"line (\d+)", str(problem))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        if odd := _WORD_PROCESSOR.search(line):
            cure = f"That line has a {unicodedata.name(odd[0]).lower()}: retype it in a plain text editor."
        else:
            cure = 'Write each setting as name = value, with text in "straight quotes".'
        raise error(f"{path} is not valid TOML: {problem}. {cure}") from None
    if not content:
        raise error(f"{path} is empty, so it is not {what}.")
    if _depth(content) > MAX_NESTING:
        raise too_deep
    return content
