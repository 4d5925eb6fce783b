"""Fixtures that every folder of tests shares."""

import json
import os
import subprocess
import sys
from pathlib import Path

# Tests run side by side, so threads inside each only get in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which are other people's and so are not in this repository."""
    folder = os.environ.get("GRASPBAND_DATA")
    if not folder:
        pytest.skip("set GRASPBAND_DATA to the folder of real recordings")
    assert Path(folder).is_dir(), f"GRASPBAND_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _own_user_folder(tmp_path_factory):
    """Tests leave nothing among the user's own data."""
    os.environ["XDG_DATA_HOME"] = str(tmp_path_factory.mktemp("user-data"))


class Cli:
    """Runs the real command in a process of its own."""

    def run(self, *arguments, **options):
        command = [sys.executable, "-m", "graspband", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    def __call__(self, *arguments, **options):
        done = self.run(*arguments, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, *arguments, **options):
        return [json.loads(line) for line in self(*arguments, "--json", **options).splitlines()]

    def error(self, *arguments, **options):
        """The one line of a command that must refuse."""
        done = self.run(*arguments, **options)
        assert done.returncode == 2, done.stdout + done.stderr
        assert done.stderr.startswith("error: ") and done.stderr.count("\n") == 1, done.stderr
        return done.stderr


@pytest.fixture(scope="session")
def cli():
    return Cli()


@pytest.fixture(scope="session")
def simulated_model():
    """Simulated wearer 0's 16 FSRs at 50 Hz, with the trees that are the heavier of the usual classifiers."""
    import graspband
    from graspband.virtual.wearer import Wearer

    recordings = [Wearer(donning=donning).record(90) for donning in (0, 1)]
    return graspband.train(recordings, grasp=["grasp"], classifier="extra-trees")


@pytest.fixture(scope="session")
def stored_model():
    """A model of the same wearer's first six FSRs, which aligns them and has a verdict."""
    import graspband

    return graspband.load_model(Path(__file__).parent / "models/stored/version-2.json")


@pytest.fixture(params=["simulated_model", "stored_model"])
def either_model(request):
    return request.getfixturevalue(request.param)
