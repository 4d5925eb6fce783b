"""What holds for every command."""

import subprocess
import sys

import pytest
from typer.main import get_command

import graspband
from graspband.cli.main import build_app

COMMANDS = get_command(build_app()).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_an_example(name):
    assert f"Example: graspband {name}" in COMMANDS[name].help


@pytest.mark.parametrize("name", COMMANDS)
def test_each_argument_and_flag_is_explained(name):
    assert [each.name for each in COMMANDS[name].params if not each.help] == []


def test_help_lists_every_command_and_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "graspband", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert all(f"\n  {name} " in done.stdout for name in COMMANDS)
    assert "typer" in loaded
    assert not loaded & {"numpy", "sklearn", "pandas", "pydantic", "matplotlib"}


@pytest.mark.parametrize("name", graspband.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(graspband, name).__doc__
