"""Runs mypy on the MicroPython code: python tests/esp32/check_types.py FOLDER

FOLDER holds the package micropython-esp32-stubs. It replaces the standard library's stubs, so it is kept
out of the environment: pip install --target FOLDER micropython-esp32-stubs
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from graspband.files import shipped
from graspband.flashing.message_code import micropython_constants
from graspband.virtual.esp32.interpreter import START


def main(stubs):
    firmware = shipped("firmware") / "micropython"
    with tempfile.TemporaryDirectory() as generated:
        Path(generated, "messages.py").write_text(micropython_constants(), encoding="utf-8")
        path = os.pathsep.join(
            [generated, str(firmware), str(firmware / "typings"), str(START.parent), str(stubs)]
        )
        options = [
            "--config-file",
            firmware / "mypy.ini",
            "--custom-typeshed-dir",
            stubs,
            "--explicit-package-bases",
            "--cache-dir",
            stubs / ".cache",
        ]
        files = [*firmware.glob("*.py"), firmware / "drivers", START.parent]
        command = [sys.executable, "-m", "mypy", *options, *files]
        return subprocess.run(command, env=os.environ | {"MYPYPATH": path}, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
