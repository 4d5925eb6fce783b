"""A program written against a release keeps working: nothing that `record.py` noted may go missing."""

from pathlib import Path

import pytest

from promises import surface

RELEASES = sorted(Path(__file__).with_name("released").iterdir())


def recorded(release, part):
    return set((release / f"{part}.txt").read_text(encoding="utf-8").splitlines())


def breaks(old, new):
    """What has gone, and what an old call must now give though it did not have to."""
    gone = {line for line in old - new if " requires " not in line}
    demanded = {line for line in new - old if " requires " in line and line.split(" requires ")[0] in old}
    return sorted(gone | demanded)


def test_a_lost_parameter_and_a_new_required_one_are_both_breaks():
    old = {"f", "f(a=)", "f requires a", "f(b=)"}
    assert breaks(old, {"f", "f(a=)", "f(b=)", "f(c=)", "g", "g requires x"}) == []
    assert breaks(old, {"f", "f(a=)", "f(c=)", "f requires c"}) == ["f requires c", "f(b=)"]


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@each_release
def test_python_names_and_their_parameters(release):
    assert breaks(recorded(release, "python"), surface.python_names()) == []


@each_release
def test_commands_and_their_flags(release):
    assert breaks(recorded(release, "commands"), surface.commands()) == []


@each_release
def test_json_keys_and_returned_objects(release, tmp_path):
    assert breaks(recorded(release, "results"), surface.results(tmp_path)) == []


@each_release
def test_the_pages_routes(release, tmp_path):
    assert breaks(recorded(release, "page"), surface.page(tmp_path)) == []
