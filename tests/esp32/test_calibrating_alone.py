"""A band that calibrates and counts with no host, beside `calibrate --as-band` and `count`."""

import json
import re
from dataclasses import replace

import numpy as np

import graspband
from cued_programs import RecordedArm, follow
from esp32.rig import MOTOR
from graspband.boards import load_board
from graspband.flashing.setup import setup_for
from graspband.recordings import Span
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing
from graspband_codegen.calibration import learned_integers

BOARD = load_board("esp32-fsr16")
# Only watches: it prints what the band took the wearer to be doing at each step, which become the labels,
# and what the model has learned, soon after each power-on.
WATCHER = b"""
import counter, model
finish, begin, step, tick = counter.Counter.finish, model.calibration_begin, model.calibration_step, [0]
def watch_step(cue):
    print("step", tick[0], cue)
    return step(cue)
def watch_begin():
    if not model.watched:
        print("begin", tick[0])
    model.watched = True
    begin()
def watch_finish(self, input, at):
    if not tick[0] and at > 20:
        print("learned", list(model.learned))
    tick[0] = at if at > 20 else 0
    finish(self, input, at)
model.watched = False
counter.Counter.finish = watch_finish
model.calibration_begin, model.calibration_step = watch_begin, watch_step
"""


class Watched:
    def __init__(self, band):
        self.band, self.run = band, band.run

    def now_s(self):
        return self.band.bench.time_s

    def pulses(self):
        edges_s = [time_s for time_s, (pin, _) in self.band.heard("output") if pin == MOTOR]
        return [round(8 * (off_s - on_s)) for on_s, off_s in zip(edges_s[::2], edges_s[1::2], strict=False)]


def calibrate_alone(band, model, morning):
    """The wearer does that recording's first movements when asked. Gives what the sensors read."""
    order = [*range(1, len(model.labels))] * 2
    first = next(at for at, span in enumerate(morning.labels) if span.name == model.labels[1])
    assert [span.name for span in morning.labels[first::2][: len(order)]] == [
        model.labels[at] for at in order
    ]
    arm = RecordedArm(BOARD, morning, first)
    band.files["main.py"] = WATCHER + band.files["main.py"]
    band.power_on(arm.world).press_button(2.1)
    assert follow(Watched(band), arm, order, delay_s=0.5) == order
    band.run(12)

    printed, (stream,) = band.read(0).decode(), morning.streams
    start = int(re.search(r"begin (\d+)", printed)[1]) + 1
    steps = [(int(tick) + 1 - start, int(cue)) for tick, cue in re.findall(r"step (\d+) (\d+)", printed)]
    labels, from_row = [], 0
    for (row, cue), (_, next_cue) in zip(steps, [*steps[1:], (0, None)], strict=True):
        if cue != next_cue:
            if cue < len(model.labels):
                labels.append(
                    Span(from_row / stream.rate_hz, (row - 0.25) / stream.rate_hz, model.labels[cue])
                )
            from_row = row
    samples = arm.samples[start : start + steps[-1][0], : len(stream.channels)]
    return replace(morning, streams=(replace(stream, samples=samples),), labels=tuple(labels), repetitions=())


def assert_alone_as_on_the_host(rig, model, morning, day):
    band = rig(setup_for(BOARD, model))
    calibrated = graspband.calibrate(model, calibrate_alone(band, model, morning), as_band=True)
    assert calibrated.program != model.program

    band.power_on(playing(BOARD, day), off_s=60)
    band.run_until(day.duration_s)
    learned = json.loads(re.search(rb"learned (\[.*\])", band.read(0))[1])
    log, on_host = band.log(), graspband.count(calibrated, day)
    assert [(each.grade, each.learnt) for each in log.calibrations] == [(calibrated.grade, True)]
    assert log.total == on_host.count >= 5
    assert learned == learned_integers(model.program, calibrated.program.classifier)
    return calibrated


def test_with_a_real_recording(rig, data):
    *earlier, today = map(graspband.load, sorted((data / "optical-band" / "p2-layout-c").iterdir())[1:])
    model = graspband.train(earlier, grasp=["fist", "pinch"], classifier="lda")
    day = today.between(today.labels[30].end_s - 1.5, today.labels[70].start_s + 1.5)
    calibrated = assert_alone_as_on_the_host(rig, model, today, day)
    later = today.between(today.labels[20].end_s - 1, today.duration_s)
    before, after = (graspband.evaluate(each, later).events.f1 for each in (model, calibrated))
    assert after > before + 0.05


def test_with_the_simulated_wearer(rig):
    model = graspband.train(
        [Wearer(donning=day).record(60) for day in (0, 1)], grasp=["grasp"], classifier="lda"
    )
    wearer, names = Wearer(donning=4), ["rest", "grasp", "rest", "reach"] * 2 + ["rest"]
    script = tuple(Span(2.2 * at, 2.2 * at + 2.2, name) for at, name in enumerate(names))
    day = wearer.record(40)
    (stream,) = day.streams

    def turned(samples, labels):
        """Half round, so that the flashed model fails and there is something to learn."""
        return replace(day, streams=(replace(stream, samples=np.roll(samples, 8, axis=1)),), labels=labels)

    morning, day = turned(wearer.perform(script, "fsr", 16, 50), script), turned(stream.samples, day.labels)
    calibrated = assert_alone_as_on_the_host(rig, model, morning, day)
    before, after = (graspband.evaluate(each, day).events.f1 for each in (model, calibrated))
    assert after > 0.9 > before
