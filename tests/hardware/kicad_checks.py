"""xiao-fsr16 in KiCad itself. `make hardware` installs KiCad and runs this file; `make test` does not."""

import csv
import json
import math
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from hardware.tools import strip, wearable
from hardware.tools.ordering import write_order

from graspband import GraspbandError


def test_the_order_command_passes_kicad_s_checks_and_writes_what_a_board_house_needs(tmp_path):
    command = [sys.executable, "-m", "hardware.tools", "order", "-o", tmp_path]
    done = subprocess.run(
        command, cwd=wearable.PROJECT.parents[1], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr

    with zipfile.ZipFile(tmp_path / "band-gerbers.zip") as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    job = json.loads(files["band-job.gbrjob"])["GeneralSpecs"]
    assert (job["LayerNumber"], job["BoardThickness"]) == (4, 1)
    assert math.dist(job["Size"].values(), (46, 36)) < 0.1
    assert sum("FileFunction,Copper" in text for text in files.values()) == 4
    assert len(re.findall(r"^X-?20.3Y-?15.3$", files["band-NPTH.drl"], re.MULTILINE)) == 4
    with zipfile.ZipFile(tmp_path / "strip-gerbers.zip") as archive:
        assert {"strip-F_Cu.gtl", "strip-Backers.gbr", "strip-Edge_Cuts.gm1"} <= set(archive.namelist())

    def column(name, title):
        return [row[title] for row in csv.DictReader((tmp_path / name).read_text("utf-8").splitlines())]

    bought = {ref for refs in column("bom.csv", "Reference") if refs for ref in refs.split(",")}
    assert set(column("placement.csv", "Ref")) == bought - {"U1", "M1"}  # which are soldered by hand


@pytest.mark.parametrize("circumference", strip.WRISTS_MM)
def test_the_smallest_and_the_largest_strip_pass_too(circumference, tmp_path):
    assert tmp_path / "strip-gerbers.zip" in write_order(tmp_path, circumference)


def test_no_check_is_excluded_or_switched_off():
    project = json.loads((wearable.PROJECT / "band.kicad_pro").read_text("utf-8"))
    board, schematic = project["board"]["design_settings"], project["erc"]
    assert board["drc_exclusions"] == schematic["erc_exclusions"] == []
    severities = board["rule_severities"] | schematic["rule_severities"]
    ignored = {rule for rule, severity in severities.items() if severity == "ignore"}
    assert ignored == {"footprint_filter", "footprint_filters_mismatch"}  # the board's README says why


@pytest.mark.parametrize(
    ("file", "right", "wrong", "finding"),
    [
        ("band.kicad_sch", r'\(label "MOTOR" ', '(label "MOTTOR" ', "label_dangling"),
        ("band.kicad_sch", r'"Value" "22k"', '"Value" "47k"', "footprint_symbol_mismatch"),
        ("band.kicad_pcb", r"\(via [^\n]*", "", "unconnected_items"),
        ("band.kicad_pcb", r"(\(segment [^\n]*\(width) 0.15\)", r"\1 0.1)", "track_width"),
    ],
)
def test_a_damaged_design_is_refused_and_nothing_is_written(file, right, wrong, finding, tmp_path):
    project = shutil.copytree(wearable.PROJECT, tmp_path / "project")
    (project / file).write_text(re.sub(right, wrong, (project / file).read_text("utf-8"), count=1), "utf-8")
    with pytest.raises(GraspbandError, match=finding):
        write_order(tmp_path / "order", 170, project)
    assert not (tmp_path / "order").exists()
