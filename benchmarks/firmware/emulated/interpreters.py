"""Builds a 32-bit MicroPython for each of the ESP32's instruction sets, and runs scripts on them.

The source is Debian's. Everything is kept in the environment's folder, and built again when port/ changes.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

ARCHITECTURES = ("rv32imc", "xtensawin")

_PORT = Path(__file__).with_name("port")
_INSTALL = Path(__file__).parents[3] / "tests" / "install-system-packages.sh"
_FOLDER = Path(sys.prefix, "esp32-interpreters")
_PACKAGES = {
    "rv32imc": ("libunicorn-dev", "gcc-riscv64-unknown-elf", "picolibc-riscv64-unknown-elf"),
    "xtensawin": ("qemu-user", "gcc-xtensa-lx106", "picolibc-xtensa-lx106-elf"),
}
_RELEASE = "trixie"  # the first Debian whose MicroPython, 1.25, has native code for both
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
_PATIENCE_S = 280


def _run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def _mirror():
    """The address of the Debian archive that this computer's apt uses."""
    ask = ("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    if not _run(*ask):
        _run(*([] if os.geteuid() == 0 else ["sudo"]), "apt-get", "update", "-qq")
    if not (mirrors := _run(*ask).split()):
        raise RuntimeError("MicroPython's source comes from Debian's archive, and apt has no such source.")
    return mirrors[0]


def _source():
    """Through a list of its own, so that the computer's apt is left as it is."""
    source = _FOLDER / "source"
    if not source.exists():
        with tempfile.TemporaryDirectory(dir=_FOLDER) as name:
            work = Path(name)
            (work / "lists" / "partial").mkdir(parents=True)
            (work / "list").write_text(f"deb-src [signed-by={_KEYRING}] {_mirror()} {_RELEASE} main\n")
            places = {"Etc::sourcelist": work / "list", "Etc::sourceparts": "-", "Cache": work}
            places["State::lists"] = work / "lists"
            apt = ["apt-get", *(f"-oDir::{key}={place}" for key, place in places.items())]
            _run(*apt, "update")
            _run(*apt, "source", "--download-only", "micropython", cwd=work)
            _run("dpkg-source", "--extract", next(work.glob("*.dsc")), work / "source")
            (work / "source").rename(source)
    return source


def _build(architecture, folder):
    _run("sh", _INSTALL, "gcc", "libc6-dev", "make", "dpkg-dev", *_PACKAGES[architecture])
    settings = (f"ARCH={architecture}", f"MP={_source()}", f"BUILD={folder}", f"PYTHON={sys.executable}")
    _run("make", f"-j{os.cpu_count()}", "-C", _PORT, *settings, folder / "micropython")
    if architecture == "rv32imc":
        _run("cc", "-O2", "-Wall", "-Werror", _PORT / "counter.c", "-lunicorn", "-o", folder / "counter")


@cache
def command_for(architecture):
    """The command that runs run.py in the current folder. RV32 is on Unicorn, which counts instructions."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_PORT.iterdir()))).hexdigest()
    folder = _FOLDER / architecture
    _FOLDER.mkdir(exist_ok=True)
    with (_FOLDER / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / digest).exists():
            shutil.rmtree(folder, ignore_errors=True)
            _build(architecture, folder)
            (folder / digest).touch()
    # QEMU has no ESP32, but the de212 is an Xtensa with register windows too.
    emulator = [folder / "counter"] if architecture == "rv32imc" else ["qemu-xtensa", "-cpu", "de212"]
    return [*emulator, folder / "micropython"]


def run_script(architecture, files):
    """Runs run.py among those files. Gives the trace and the text that it printed."""
    command = command_for(architecture)
    with tempfile.TemporaryDirectory(prefix="graspband-") as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_PATIENCE_S, check=False)
    text = done.stderr.decode(errors="replace")
    if done.returncode:
        raise RuntimeError(
            f"the {architecture} interpreter ended with status {done.returncode}:\n{text[-2000:]}"
        )
    return done.stdout, text


if __name__ == "__main__":
    for each in ARCHITECTURES:
        command_for(each)
