"""Every example in the README, the docs and examples/ is run, or checked where it needs real hardware."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

import pytest
from typer.main import get_command

import graspband
from csv_files import write_csv
from graspband.boards import load_board
from graspband.cli.main import build_app
from graspband.virtual.band import VirtualBand
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import worn

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted([*ROOT.glob("docs/**/*.md"), *ROOT.glob("hardware/**/*.md")])]


def blocks(page, *languages):
    fenced = re.findall(
        r"^ *```(\w*)\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )
    return [(language, text) for language, text in fenced if language in languages]


def file_name(text):
    """A block that is a whole file names it in its first line."""
    return text.split("\n")[0].lstrip("#/ ")


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(ROOT)))


@pytest.fixture(scope="module")
def given(tmp_path_factory, simulated_model):
    folder = tmp_path_factory.mktemp("given")
    for day in (1, 2, 3):
        write_csv(Wearer(donning=day - 1).record(60), folder / f"day{day}.csv")
    simulated_model.save(folder / "model.json")
    return folder


@pytest.fixture
def user(given, tmp_path):
    """Runs a script as a user who has three recordings, a model and, if the script asks for it, a band."""
    shutil.copytree(given, tmp_path, dirs_exist_ok=True)
    environment = os.environ | {
        "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
        "GRASPBAND_DIARY": str(tmp_path / "default-diary"),
    }
    with ExitStack() as stack:

        def run(*command):
            if "BAND" in command[-1] and "BAND" not in environment:
                board = load_board("esp32-fsr16")
                environment["BAND"] = stack.enter_context(VirtualBand(board, world=worn(board))).address
            done = subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
            )
            assert done.returncode == 0, f"{command[-1]}\n{done.stdout}{done.stderr}"
            return done.stdout

        yield run


@each([page for page in PAGES if blocks(page, "sh", "python")])
def test_a_pages_examples_run(path, user, tmp_path):
    for _, text in blocks(path, "c"):
        (tmp_path / file_name(text)).write_text(text, encoding="utf-8")
    for language, group in groupby(blocks(path, "sh", "python"), key=lambda block: block[0]):
        shell = ("bash", "-euo", "pipefail") if language == "sh" else (sys.executable,)
        user(*shell, "-c", "\n".join(text for _, text in group))


@pytest.mark.parametrize("text", [text for page in PAGES for _, text in blocks(page, "toml")], ids=file_name)
def test_a_board_file_or_protocol_in_the_manual_can_be_recorded_with(text, tmp_path):
    path = tmp_path / file_name(text)
    path.write_text(text, encoding="utf-8")
    board, protocol = (path, "default") if "chip =" in text else ("esp32-fsr16", path)
    with VirtualBand(board, world=worn(load_board(board))) as virtual:
        recording = graspband.record(virtual.address, tmp_path / "day", protocol, seconds=0.5, labels="cues")
    assert recording.board == virtual.board.name
    assert recording.duration_s == pytest.approx(0.5, abs=0.1)


@each([page for page in PAGES if any("graspband " in text for _, text in blocks(page, "console"))])
def test_commands_that_need_hardware_are_spelled_as_the_parser_wants(path):
    commands = get_command(build_app()).commands
    for _, text in blocks(path, "console"):
        for line in re.findall(
            r"^\$ (?:\S+=\S+ |\S*/)?graspband (.*)", text.replace("\\\n", " "), re.MULTILINE
        ):
            name, *arguments = shlex.split(re.split(r" [|>&]", line)[0], comments=True)
            if not name.startswith("-"):
                commands[name].make_context(name, arguments)


@each(PAGES)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("example", "printed"),
    [
        ("own_model_on_a_chip.py day1.csv day3.csv", "0 of them differently"),
        ("new_feature_in_a_study.py day1.csv", "peak_to_peak"),
    ],
)
def test_an_example_script_runs(example, printed, user):
    assert printed in user("bash", "-c", f"python {shlex.quote(str(ROOT / 'examples'))}/{example}")


def test_the_live_example_works_with_an_own_board_and_leaves_the_band_as_it_is(given):
    own = load_board("nano-fsr16").model_copy(update={"name": "my-own"})
    with VirtualBand(own, world=worn(own), fast=True) as virtual:
        command = [sys.executable, ROOT / "examples/live_decisions.py", virtual.address]
        assert "grasp 3" in subprocess.check_output([*command, given / "model.json"], text=True)
        without = subprocess.run(command, capture_output=True, text=True, check=False)
    assert without.returncode == 2 and "has no model" in without.stderr
