"""The files that a board house needs for xiao-fsr16. They are written only once KiCad's checks pass."""

import os
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

from graspband import GraspbandError
from graspband.files import replacing, write_folder

from . import strip, wearable

_BOARD_LAYERS = "F.Cu,In1.Cu,In2.Cu,B.Cu,F.Paste,F.SilkS,B.SilkS,F.Mask,B.Mask,Edge.Cuts"
_STRIP_LAYERS = "F.Cu,F.SilkS,F.Mask,Edge.Cuts,User.1,User.2"
_EVERY_FINDING = ("--severity-all", "--exit-code-violations")
_FOUND_VIOLATIONS = 5  # kicad-cli's exit status


class _KiCad:
    """kicad-cli, in a folder of its own and with its stock libraries, whatever the user's settings."""

    def __init__(self, folder: Path) -> None:
        program = shutil.which("kicad-cli")
        if not program:
            raise GraspbandError(
                "kicad-cli was not found. Install KiCad 9, or on Debian run `make hardware`."
            )
        self.folder, self._program = folder, program
        self._environment = dict(os.environ)
        # KiCad makes its tables of libraries when its window first opens, which on a server is never.
        tables = list((Path(program).resolve().parents[1] / "share/kicad/template").glob("*-lib-table"))
        if tables:
            self._environment["KICAD_CONFIG_HOME"] = str(folder / "settings")
            settings = folder / "settings" / ".".join(self.run("version").split(".")[:2])
            settings.mkdir(parents=True, exist_ok=True)
            for table in tables:
                shutil.copy(table, settings)

    def run(self, *arguments: str) -> str:
        done = subprocess.run(
            [self._program, *arguments],
            cwd=self.folder,
            env=self._environment,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode == _FOUND_VIOLATIONS:
            report = (self.folder / arguments[arguments.index("-o") + 1]).read_text("utf-8")
            raise GraspbandError(f"{arguments[-1]} does not pass KiCad's checks:\n{report}")
        if done.returncode:
            raise GraspbandError(f"KiCad failed on {arguments[-1]}: {(done.stderr or done.stdout).strip()}")
        return done.stdout

    def gerbers(self, name: str, layers: str) -> Path:
        """Writes them into a new folder."""
        source = f"{name}.kicad_pcb"
        self.run(
            "pcb", "export", "gerbers", "--use-drill-file-origin", "-l", layers, "-o", f"{name}/", source
        )
        return self.folder / name


def _zip(folder: Path, path: Path) -> Path:
    with replacing(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, file.name)
    return path


def write_order(out: Path, circumference_mm: float, project: Path = wearable.PROJECT) -> list[Path]:
    """Checks the schematic, the board and a strip for that wrist, and writes what there is to order."""
    strip_board = strip.board(circumference_mm)
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(project, Path(scratch) / "project")
        (folder / "strip.kicad_pcb").write_text(strip_board, "utf-8")
        shutil.copy(folder / "band.kicad_pro", folder / "strip.kicad_pro")
        kicad = _KiCad(folder)
        kicad.run("sch", "erc", *_EVERY_FINDING, "-o", "schematic.rpt", "band.kicad_sch")
        kicad.run("pcb", "drc", *_EVERY_FINDING, "--schematic-parity", "-o", "band.rpt", "band.kicad_pcb")
        kicad.run("pcb", "drc", *_EVERY_FINDING, "-o", "strip.rpt", "strip.kicad_pcb")

        gerbers = [kicad.gerbers("band", _BOARD_LAYERS), kicad.gerbers("strip", _STRIP_LAYERS)]
        drill = ("--drill-origin", "plot", "--excellon-separate-th")
        kicad.run("pcb", "export", "drill", *drill, "-o", "band/", "band.kicad_pcb")
        placement = ("--format", "csv", "--units", "mm", "--use-drill-file-origin")
        kicad.run("pcb", "export", "pos", *placement, "-o", "placement.csv", "band.kicad_pcb")
        texts = {
            "placement.csv": (folder / "placement.csv").read_text("utf-8"),
            "bom.csv": wearable.bom_csv(wearable.parts_list(project)),
            "strip.kicad_pcb": strip_board,
            "strap.svg": strip.draw_strap(circumference_mm),
        }
        return write_folder(out, texts) + [_zip(each, out / f"{each.name}-gerbers.zip") for each in gerbers]
