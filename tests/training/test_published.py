"""`train --method`, on simulated signals."""

import gc
import json
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import spearmanr

import graspband
from avr.bench import with_imu
from graspband import HostModel, Model, ModelError, Recording, Span, Stream
from graspband.models.systems.emg_spotting import placed
from graspband.training.published import METHODS
from graspband.views.monitor import Monitor
from graspband.virtual.wearer import Wearer
from live_runs import assert_as_counted, damaged, pushed_in_random_batches
from views.monitor.conftest import Served

PATTERNS = {"rest": (0.2, 0.2, 0.2), "fist": (3, 1, 0.5), "pinch": (0.5, 2, 3)}


def simulated(seed, repetitions=4):
    """Each label lasts 2 s. The EMG is at 200 Hz, and the accelerometer at 50 Hz."""
    rng = np.random.default_rng(seed)
    names = ["rest", "fist", "rest", "pinch"] * repetitions + ["rest"]
    levels = np.repeat(
        [PATTERNS[name] for name in names] * rng.uniform(0.9, 1.1, (len(names), 3)), 400, axis=0
    )
    emg = 512 + 20 * levels * rng.normal(size=levels.shape)
    acc = 2000 * levels[::4] + rng.normal(0, 3000, levels[::4].shape)
    streams = (
        Stream("emg", 200, ("emg1", "emg2", "emg3"), emg.astype(np.int16)),
        Stream("acc", 50, ("acc_x", "acc_y", "acc_z"), acc.astype(np.int16)),
    )
    return Recording(
        f"day{seed}", streams, tuple(Span(2 * at, 2 * at + 2, name) for at, name in enumerate(names))
    )


@pytest.fixture(scope="module")
def models():
    days = [simulated(0, 3), simulated(1, 3)]
    return {name: graspband.train(days, method=name, grasp=["fist"]) for name in METHODS}


@pytest.mark.parametrize("name", METHODS)
def test_a_method_counts_a_new_day_and_decides_alike_once_saved(models, name, tmp_path):
    model, day = models[name], simulated(2)
    assert isinstance(model, Model if name == "imu-phases" else HostModel) and len(repr(model)) < 400
    assert model.training.events.f1 == 1 and model.grade == "good"
    scores = graspband.evaluate(model, day).summary()
    assert scores["matched_grasps"] == scores["counted_grasps"] == 4 and scores["accuracy"] > 0.85
    model.save(tmp_path / "model.json")
    assert graspband.count(tmp_path / "model.json", day).decisions == graspband.count(model, day).decisions


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", [*METHODS, "svm"])
def test_live_gives_the_decisions_and_counts_of_count_however_it_is_batched(models, name, seed):
    model = models.get(name) or graspband.train(simulated(0, 3), classifier="svm", features="mav")
    rng = np.random.default_rng(seed)
    day = damaged(rng, simulated(3 + seed, 3))
    counted = graspband.count(model, day)
    assert counted.count > 1
    assert_as_counted(pushed_in_random_batches(rng, model, day), counted)


@pytest.mark.parametrize("name", [*METHODS, "verdict"])
def test_a_live_run_keeps_no_more_memory_as_it_goes_on(models, stored_model, name):
    model = models.get(name, stored_model)
    day = simulated(2, 2) if name in models else Wearer().record(18)
    streams = [next(each for each in day.streams if each.kind == wanted.kind) for wanted in model.inputs]
    counter, held = graspband.LiveCounter(model), []
    tracemalloc.start()
    for _ in range(4):
        for second in range(18):
            for each, wanted in zip(streams, model.inputs, strict=True):
                rows = slice(second * round(each.rate_hz), (second + 1) * round(each.rate_hz))
                counter.push(each.samples[rows, : len(wanted.channels)], each.kind)
        gc.collect()
        sys._clear_type_cache()  # the interpreter's own, which is bounded but fills slowly
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert counter.count > 3 and held[3] - held[1] < 4000


def test_imu_phases_runs_exactly_on_both_chips_and_its_markov_model_steadies_it(models):
    model, day = models["imu-phases"], simulated(2, 1)
    host = graspband.count(model, day)
    for chip in ("micropython", "atmega328p"):
        other = graspband.count(model, day, on=chip)
        assert (other.decisions, other.events) == (host.decisions, host.events)
        assert np.array_equal(other.features, host.features)
    plain = replace(model, program=replace(model.program, counter=replace(model.counter, markov=None)))
    assert np.count_nonzero(np.diff(host.classes)) < np.count_nonzero(
        np.diff(graspband.count(plain, day).classes)
    )


@pytest.mark.parametrize("board", [with_imu(), "esp32-fsr16"], ids=["atmega", "esp32"])
def test_imu_phases_flashes_and_passes_its_test_vectors(models, board, tmp_path):
    with graspband.VirtualBand(board, fast=True) as band:
        assert graspband.flash(band.address, board, models["imu-phases"], diary=tmp_path).checked > 50


def test_early_intent_needs_no_rest_label_and_decides_soon_after_the_onset():
    def as_trials(day):
        trials = tuple(
            Span(span.start_s - 1, span.end_s, span.name) for span in day.labels if span.name != "rest"
        )
        return replace(day, labels=trials)

    model = graspband.train(as_trials(simulated(0)), method="early-intent", grasp=["fist"])
    counted = graspband.count(model, simulated(1))
    made_s, decisions = counted.times_s + model.delay_s, np.array(counted.decisions)
    for span in simulated(1).labels:
        assert set(decisions[(made_s > span.start_s + 0.5) & (made_s < span.end_s)]) == {span.name}


def test_the_ranks_give_spearmans_correlation_with_ties():
    a, b = np.random.default_rng(0).integers(0, 6, (2, 40)).astype(float)
    assert placed(a) @ placed(b) == pytest.approx(spearmanr(a, b).statistic)


def test_the_commands_train_a_host_model_and_say_why_a_band_cannot_have_it(cli, tmp_path):
    graspband.save(simulated(0, 3), tmp_path / "day")
    printed = cli("train", "day", "--method", "emg-spotting", "-o", "model.json", cwd=tmp_path)
    assert "for a computer only" in printed
    refusal = cli.error("flash", "no-port", "--board", "esp32s3-emg8", "--model", "model.json", cwd=tmp_path)
    assert "only on a computer" in refusal and "floating point" in refusal
    model, day = tmp_path / "model.json", tmp_path / "day"
    for use in (
        lambda: graspband.export(model, "c", tmp_path),
        lambda: graspband.calibrate(model, day),
        lambda: graspband.count(model, day, on="micropython"),
    ):
        with pytest.raises(ModelError, match="only on a computer"):
            use()


def test_the_page_lists_a_host_model_and_counts_with_it(models, tmp_path):
    graspband.save(simulated(2).between(1.5, 30), tmp_path / "day")
    (tmp_path / "data").mkdir()
    models["emg-imu"].save(tmp_path / "data/model.json")
    with Monitor(f"play:{tmp_path / 'day'}", folder=tmp_path / "data", diary=tmp_path / "diary") as monitor:
        page = Served(monitor, None)
        page.idle()
        assert [each["name"] for each in json.loads(page.ask("/shelf")[1])["models"]] == ["model.json"]
        assert "This computer now counts" in page.run("flash", model="model.json")["summary"]
        assert page.until(lambda state: state["band"].get("today"))["band"]["has_model"]


def test_an_svm_on_an_esp32_says_that_it_is_in_floating_point(tmp_path):
    day = simulated(0, 3)
    model = graspband.train(replace(day, streams=day.streams[1:]), classifier="svm", features="raw")
    with graspband.VirtualBand("esp32-fsr16", fast=True) as band:
        flashed = graspband.flash(band.address, "esp32-fsr16", model, diary=tmp_path)
    assert "floating point" in " ".join(flashed.warnings)


@pytest.mark.parametrize("name", ["emg-spotting", "emg-imu", "early-intent"])
def test_a_damaged_host_model_is_refused_as_it_is_opened(models, name, tmp_path):
    models[name].save(path := tmp_path / "model.json")
    text = path.read_text()
    content = json.loads(text)
    content["system"]["classes"][0] = 7
    for damaged_text in (
        json.dumps(content),
        text.replace('"float64":"', '"float64":"AAAA', 1),
        text.replace('"shape":[3', '"shape":[1,3', 1),
        text.replace('"step":', '"step":-', 1),
        text.replace('"emg1",', "", 1),
        text.replace(f'"{name}"', '"other"', 1),
    ):
        path.write_text(damaged_text)
        with pytest.raises(ModelError, match="is damaged"):
            graspband.load_model(path)


def test_unsuitable_recordings_and_options_are_named():
    day = simulated(0, 3)
    emg, acc = day.streams
    moving = tuple(span for span in day.labels if span.name != "rest")
    for recording, options, message in [
        (day, {"method": "magic"}, "no method 'magic'"),
        (day, {"method": "emg-imu", "features": "mav"}, "its own features"),
        (replace(day, streams=(emg,)), {"method": "imu-phases"}, "needs acc channels"),
        (
            replace(day, streams=(replace(acc, channels=acc.channels[:2], samples=acc.samples[:, :2]),)),
            {"method": "imu-phases"},
            "x, y and z",
        ),
        (replace(day, labels=moving), {"method": "emg-spotting", "grasp": ["fist"]}, "needs rests"),
        (
            replace(day, streams=(replace(emg, samples=emg.samples * 0),)),
            {"method": "early-intent"},
            "ever changes",
        ),
    ]:
        with pytest.raises(ModelError, match=message):
            graspband.train(recording, **options)
