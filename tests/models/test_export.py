"""Each export, built by the tools that its users have."""

import os
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import graspband
from graspband import GraspbandError
from graspband.models.inputs import segments_of
from graspband.virtual.wearer import Wearer

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
DAY = Wearer(donning=2).record(30)
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fsanitize=undefined", "-fno-sanitize-recover"]

COUNTER = r"""
#include <stdio.h>
#include "model.h"
int main(void) {
    static const char *labels[] = MODEL_LABELS;
    int16_t sample[MODEL_STREAM0_CHANNELS];
    while (fread(sample, sizeof sample, 1, stdin))
        if (model_push(0, sample) & MODEL_DECIDED)
            printf("%s|", labels[model_decision()]);
    return 0;
}
"""


def decisions_of_c(folder, model, *flags, day=DAY):
    (folder / "main.c").write_text(COUNTER)
    subprocess.run(
        ["cc", "-std=c99", *flags, "main.c", "model.c", "-lm", "-o", "main"], cwd=folder, check=True
    )
    samples = segments_of(day, model.inputs)[0].feeds[0].samples.tobytes()
    printed = subprocess.run([folder / "main"], input=samples, capture_output=True, check=True).stdout
    return printed.decode().split("|")[:-1]


def test_the_c_of_a_model_that_aligns_and_judges_has_no_undefined_behaviour(stored_model, tmp_path):
    graspband.export(stored_model, "c", tmp_path)
    day = DAY.streams[0]
    six = replace(DAY, streams=(replace(day, channels=day.channels[:6], samples=day.samples[:, :6]),))
    assert (
        decisions_of_c(tmp_path, stored_model, *STRICT, day=six)
        == graspband.count(stored_model, six).decisions
    )


def test_c_on_the_host_gives_the_labels_as_text_with_no_undefined_behaviour(simulated_model, tmp_path):
    labels = ('*/ "; exit(1); //', "pinça\\", "??/\n%n")
    model = replace(simulated_model, program=replace(simulated_model.program, labels=labels))
    graspband.export(model, "c", tmp_path)
    assert decisions_of_c(tmp_path, model, *STRICT) == graspband.count(model, DAY).decisions


def build_with_arduino_core(folder, sketch):
    core = ARDUINO / "cores/arduino"
    flags = ["-mmcu=atmega328p", "-DF_CPU=16000000L", "-DARDUINO=10819", "-DDECIMAL_DIG=9", "-Os"]
    flags += ["-ffunction-sections", f"-I{core}", f"-I{ARDUINO}/variants/eightanaloginputs", "-Isrc"]

    def compile_all(compiler, *arguments):
        subprocess.run([compiler, *flags, *arguments], cwd=folder, check=True)

    needed = ("main", "HardwareSerial", "HardwareSerial0", "Print", "abi")
    compile_all("avr-g++", "-c", "-std=gnu++11", "-w", *(core / f"{name}.cpp" for name in needed))
    compile_all("avr-gcc", "-c", "-w", core / "wiring.c", core / "wiring_analog.c", core / "hooks.c")
    compile_all("avr-gcc", "-c", "-Wall", "-Werror", "src/model.c")
    compile_all("avr-g++", "-c", "-std=gnu++11", "-Wall", "-Werror", "-x", "c++", sketch, "-o", "sketch.o")
    compile_all("avr-gcc", "-Wl,--gc-sections", *folder.glob("*.o"), "-o", "sketch.elf")
    return subprocess.run(
        ["avr-nm", "sketch.elf"], cwd=folder, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize(
    ("target", "sketch"),
    [("arduino", "examples/CountGrasps/CountGrasps.ino"), ("platformio", "src/main.cpp")],
)
def test_the_sketch_links_against_the_arduino_core(simulated_model, tmp_path, target, sketch):
    graspband.export(simulated_model, target, tmp_path)
    assert "model_push" in build_with_arduino_core(tmp_path, sketch)


def test_a_second_export_keeps_the_users_own_sketch(simulated_model, tmp_path):
    graspband.export(simulated_model, "platformio", tmp_path)
    for name in ("main.cpp", "model.c"):
        (tmp_path / "src" / name).write_text("// mine")
    graspband.export(simulated_model, "platformio", tmp_path)
    assert (tmp_path / "src/main.cpp").read_text() == "// mine"
    assert "model_push" in (tmp_path / "src/model.c").read_text()


def test_platformio_reads_the_project(simulated_model, tmp_path, monkeypatch):
    from platformio.project.config import ProjectConfig

    monkeypatch.setitem(os.environ, "PLATFORMIO_CORE_DIR", str(tmp_path / "core"))
    graspband.export(simulated_model, "platformio", tmp_path)
    config = ProjectConfig(str(tmp_path / "platformio.ini"))
    assert config.validate(silent=True)
    assert not config.warnings
    assert config.get("env:nano", "board") == "nanoatmega328"


@pytest.mark.parametrize("classifier", ["svm", "lda"])
def test_the_float_export_runs_as_c_and_as_python(classifier, tmp_path):
    model = graspband.train(
        [Wearer().record(40)], grasp=["grasp"], classifier=classifier, features="log(mav)"
    )
    expected = np.array(graspband.count(model, DAY).decisions)
    graspband.export(model, "c", tmp_path, floating=True)
    assert "double" in (tmp_path / "model.c").read_text()
    assert np.mean(decisions_of_c(tmp_path, model) == expected) > 0.99
    graspband.export(model, "micropython", tmp_path, floating=True, viper=False)
    module = {}
    exec((tmp_path / "model.py").read_text(), module)
    samples = DAY.streams[0].samples.tolist()
    decisions = [module["LABELS"][module["decision"]()] for row in samples if module["push"](0, row)]
    assert np.mean(decisions == expected) > 0.99
    if classifier == "svm":
        with pytest.raises(GraspbandError, match="--float"):
            graspband.export(model, "c", tmp_path / "exact")
        assert not (tmp_path / "exact").exists()
