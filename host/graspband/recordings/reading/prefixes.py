"""What a terminal program or a logger adds to each line: its time stamp, and colours."""

import re

_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[ T_]|(?:[A-Z][a-z]{2} ){1,2} ?\d\d? "
_LEVEL = r"(?:[-|] )?[\[<]?(?:INFO|DEBUG|inf|dbg)[\]>]?(?: [-|]|:)? +"
_TIME_OF_DAY = re.compile(
    rf"""(?P<open>[\[(])?(?P<date>(?-x:{_DATE}))?(?:(?P<days>\d{{1,2}})\ )?
    (?P<time>\d\d?:\d\d:\d\d)(?:(?P<mark>[.:,])(?P<fraction>\d{{1,9}})(?(open)(?:,\d{{3}})?))?(?![\d.])
    (?P<half>\ ?[AP]M)?(?:Z|[-+]\d\d:?\d\d)?
    (?(open)(?:\ \d{{4}})?[\])]:?[ \t]*(?:[-=]?>\ ?)?|(?P<end>\ ?(?:[-=]?>\ ?|[-:|](?:\ |$))|[ \t]+|$))
    (?-x:{_LEVEL})?""",
    re.VERBOSE,
)
# Seconds since the start, as grabserial and dmesg write them, and ESP-IDF's milliseconds. A list of numbers
# in brackets is no prefix, so something must follow.
_ELAPSED = re.compile(
    r"\[ *(?P<s>\d{1,6}\.\d{3,9})(?: +\d+\.\d{6}\] +|\] +(?=[^\s\[]))"
    r"|[IWD] \((?P<ms>\d{1,9})\) [\w-]+: "
)


def split_prefix(line: str) -> tuple[str, str]:
    """The line's time, as `cells.stamp` reads it, and the rest. The time is empty if there is no prefix."""
    if "\x1b" in line:
        line = _COLOUR.sub("", line)
    if found := _TIME_OF_DAY.match(line):
        if found["mark"] == "," and len(found["fraction"]) != 3 and not found["open"]:
            return "", line  # as in 12:00:01,512 300, where the comma starts the values
        is_iso = re.fullmatch(r"\d{4}-\d\d-\d\d[ T]", found["date"] or "") and found["time"][2] == ":"
        date = found["date"] if is_iso else ""
        return f"{date}{found['time']}.{found['fraction'] or 0}{found['half'] or ''}", line[found.end() :]
    if found := _ELAPSED.match(line):
        minutes, seconds = divmod(float(found["s"] or int(found["ms"]) / 1000), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}", line[found.end() :]
    return "", line


def bare_separator(line: str) -> str | None:
    """The space or tab after a stamp that has no brackets or arrow, and so may be a table's first column."""
    found = _TIME_OF_DAY.match(line)
    if not found or found["open"] or found.end("end") != found.end():
        return None
    end = found["end"]
    return end.strip() if "|" in end else None if end.strip() else "\t" if "\t" in end else " "
