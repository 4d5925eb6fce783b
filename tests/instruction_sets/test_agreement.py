"""The native code that `flash` sends, run on both of the ESP32's instruction sets, against the host."""

import numpy as np
import pytest
from benchmarks.esp32_load import simulated
from benchmarks.firmware.emulated.interpreters import ARCHITECTURES, run_script
from benchmarks.firmware.emulated.running import host_arrives, request, run_firmware

from generated_code import module_source, random_forest, random_linear, random_rows
from graspband.bands.link.messages import REPORTS
from graspband.bands.live import Decision, Samples, Timeline
from graspband.flashing.esp32_build import Target, compiled
from graspband.flashing.setup import setup_for
from graspband.recordings.recording import gaps_of
from graspband_codegen.chips import calls
from graspband_codegen.chips.micropython import harness
from graspband_codegen.executor import run_on_host
from graspband_codegen.feed import Feed
from graspband_codegen.writers.program import program_to_micropython
from random_programs import random_case

pytestmark = pytest.mark.parametrize("architecture", ARCHITECTURES)

PLAY = b"""
import binascii, harness, io
class Printer:
    def write(self, data):
        print(binascii.hexlify(data).decode())
harness.play(io.BytesIO(open("data")), Printer())
"""
PREDICT = b"""
import model
from array import array
data, width = open("data"), %d
for at in range(0, len(data), width):
    print("%%02x" %% model.predict(array("h", data[at : at + width])))
"""


def answers(architecture, sources, script, data):
    files = compiled(sources, Target(True, architecture)) | {"run.py": script, "data": data}
    return bytes.fromhex(run_script(architecture, files)[1])


@pytest.mark.parametrize("seed", range(24))
def test_a_random_program_decides_as_the_host(architecture, seed):
    program, segments = random_case(seed, seconds=4)
    script = calls.write_script(program, segments)
    sources = {"model.py": program_to_micropython(program), "harness.py": harness(program)}
    given = answers(architecture, sources, PLAY, script.data)
    assert calls.read_answers(program, script, given) == run_on_host(program, segments)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_classifier_answers_as_the_host(architecture, seed):
    generator = np.random.default_rng(seed)
    rows, classes = random_rows(generator, (3, 20, 70, 300)[seed // 2]), (2, 3, 9)[seed % 3]
    if seed % 2:
        classifier = random_linear(generator, rows, classes)
    else:
        classifier = random_forest(generator, rows, classes, trees=8, splits=(5, 60, 600, 600)[seed // 2])
    source = {"model.py": module_source(classifier, viper=True)}
    given = answers(architecture, source, PREDICT % (2 * rows.shape[1]), rows.astype("<i2").tobytes())
    assert list(given) == classifier.scores(rows).argmax(axis=1).tolist()


@pytest.mark.parametrize("name", ["esp32-fsr16", "esp32s3-emg8"])
def test_the_whole_firmware_streams_its_samples_and_decides_as_the_host_through_a_save(
    architecture, band_of, name
):
    board, model = band_of(name)
    setup, samples = setup_for(board, model), simulated(board, 2, 40).streams[0].samples
    events = [*host_arrives(setup, 1), (1, "write", request("stream", want=0xFF))]
    events += [(1, "mark", None), (4, "write", request("open_log")), (8, "mark", None)]
    trace = run_firmware(setup, samples, events, architecture)
    timeline, codes = Timeline(setup.streams, model.program.labels), [each.code for each in REPORTS.values()]
    reports = [timeline.place(frame) for frame in trace.frames if frame.code in codes]

    batches = [each for each in reports if isinstance(each, Samples) and each.kind == setup.streams[0].kind]
    slots = np.concatenate([batch.slot + np.arange(len(batch.values)) for batch in batches])
    first = int(slots[0])  # none was missed before the host came
    np.testing.assert_array_equal(
        np.concatenate([each.values for each in batches]), samples[first:][: len(slots)]
    )
    assert np.abs(slots - trace.scanned_slots[first:][: len(slots)]).max() <= 1
    assert trace.saves and np.diff(slots).max() > 3 and len(slots) > 6 * setup.streams[0].rate_hz

    slots = np.concatenate([np.arange(first), slots])
    feed = Feed(samples[: len(slots)].astype(np.int16), tuple(gaps_of(slots)))
    (on_host,) = run_on_host(model.program, [[feed]])
    expected = dict(zip(on_host.times_s.round(4), on_host.decisions, strict=True))
    decisions = [each for each in reports if isinstance(each, Decision)][:-2]
    assert len(decisions) > 120 and len({each.label for each in decisions}) > 1
    assert [each.label for each in decisions] == [
        model.program.labels[expected[round(each.time_s, 4)]] for each in decisions
    ]
