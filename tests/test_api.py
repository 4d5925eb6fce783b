"""The Python API, as someone in a notebook meets it."""

import inspect
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest

import graspband
from graspband.boards import load_board
from graspband.signals import labelling
from graspband.views.monitor import Monitor
from graspband.views.report import build_report
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing

QUICK = {"grasp": ["grasp"], "classifier": "lda", "features": "mav"}
PUBLIC = [
    *(
        getattr(module, name)
        for module in (graspband, graspband.methods, labelling)
        for name in module.__all__
    ),
    *(Monitor, build_report, playing),
]


@pytest.fixture(scope="module")
def day():
    return Wearer().record(60)


@pytest.fixture(scope="module")
def model(day):
    return graspband.train(day, **QUICK)


@pytest.fixture(scope="module")
def paths(day, model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    graspband.save(day, folder / "day.csv")
    model.save(folder / "model.json")
    return str(folder / "model.json"), str(folder / "day.csv")


def test_a_bare_import_shows_every_public_name_and_loads_nothing_heavy():
    script = (
        "import sys, graspband; names = dir(graspband); assert 'numpy' not in sys.modules;"
        "print(*names, graspband.methods.KRLS.__name__)"
    )
    shown = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    wanted = "train load methods KRLS Stream Span Samples Decision BandError ModelError RecordingError"
    assert set(shown) >= {*graspband.__all__, *wanted.split()}


@pytest.mark.parametrize(
    "public",
    [
        each
        for each in PUBLIC
        if inspect.isfunction(each) or (inspect.isclass(each) and not issubclass(each, Exception))
    ],
    ids=lambda each: each.__name__,
)
def test_a_docstring_explains_each_parameter_and_the_result(public):
    text = inspect.getdoc(public)
    explained = {
        name for line in re.findall(r"^([*\w, ]+)\n    ", text, re.M) for name in re.findall(r"\w+", line)
    }
    names = (
        [field.name for field in fields(public)]
        if is_dataclass(public)
        else inspect.signature(public).parameters
    )
    assert {name for name in names if not name.startswith("_")} <= explained
    assert inspect.isclass(public) or re.search(r"^(Returns|Yields)\n---", text, re.M)


def test_paths_serve_for_recordings_and_models(day, model, paths, tmp_path):
    model_path, day_path = paths
    loaded = graspband.train(graspband.load(day_path), **QUICK)
    assert graspband.train([day_path], **QUICK) == graspband.train(day_path, **QUICK) == loaded
    assert graspband.count(model_path, day_path).events == graspband.count(model, day).events != ()
    assert (
        graspband.evaluate(model_path, [day_path]).events.matched
        == graspband.evaluate(model, day).events.matched
    )
    assert graspband.calibrate(model_path, day_path).training.calibrations == ("day.csv",)
    assert tmp_path / "model.c" in graspband.export(model_path, "c", tmp_path)
    assert len(graspband.label(day_path).labels) == len(graspband.label(day).labels)
    assert graspband.save(day_path, tmp_path / "stored") == []
    assert playing("nano-fsr16", tmp_path / "stored").duration_s == pytest.approx(day.duration_s)


def test_arguments_in_the_wrong_order_or_of_the_wrong_type_are_named(day, model):
    with pytest.raises(graspband.ModelError, match="Give the model first"):
        graspband.count(day, model)
    with pytest.raises(graspband.RecordingError, match="type ndarray"):
        graspband.count(model, np.zeros((100, 16)))


def test_a_recording_goes_to_a_dataframe_and_back(day, model):
    table = day.to_dataframe()
    assert list(table.columns[:3]) == ["time_s", "fsr1", "fsr2"]
    for same in (table, table.set_index("time_s"), table.convert_dtypes().astype({"label": "category"})):
        back = graspband.load(same)
        np.testing.assert_array_equal(back.streams[0].samples, day.streams[0].samples)
        assert back.streams[0].rate_hz == pytest.approx(day.streams[0].rate_hz)
        assert [span.name for span in back.labels] == [span.name for span in day.labels]
    assert graspband.count(model, table).count == graspband.count(model, day).count


def test_a_dataframe_is_read_as_a_file_would_be():
    moments = pd.date_range("2026-01-05", periods=200, freq="20ms").delete(100)
    [stream] = graspband.load(pd.DataFrame({"FSR 1": np.arange(199)}, index=moments)).streams
    assert (stream.channels, stream.rate_hz, stream.gaps) == (("fsr1",), pytest.approx(50), ((100, 1),))
    nameless = pd.DataFrame(np.random.default_rng(0).integers(900, size=(50, 3)))
    assert graspband.load(nameless, rate=50, kind="emg").streams[0].channels == ("emg1", "emg2", "emg3")
    with pytest.raises(graspband.RecordingError, match="--rate"):
        graspband.load(nameless, kind="emg")
    with pytest.raises(graspband.RecordingError, match="fsr1 holds 'ovf' in row 1"):
        graspband.load(pd.DataFrame({"fsr1": [1, "ovf", 3]}), rate=50)


def test_what_a_notebook_prints_is_a_few_lines(day, model):
    scores, board = graspband.evaluate(model, day), load_board("esp32-fsr16")
    samples = graspband.Samples("fsr", 0, 0.0, day.streams[0].samples)
    shown = [day, day.streams[0], model, graspband.count(model, day), scores, scores.scored[0], samples]
    for each in (*shown, board, graspband.VirtualBand(board), playing(board, day)):
        assert len(repr(each)) < 400 and repr(each).count("\n") < 5, type(each)
    assert "16 fsr at 50 Hz" in repr(model)


def test_board_names_where_the_data_came_from_and_for_board_what_must_be_fitted(day, model):
    noted = graspband.train(day, board="esp32-fsr16", **QUICK)
    assert (noted.board, noted.training.room) == ("esp32-fsr16", model.training.room)
    fitted = graspband.train(day, for_board="esp32-fsr16", **QUICK)
    assert fitted.board is None
    assert fitted.training.room[0] == load_board("esp32-fsr16").room.flash_bytes > model.training.room[0]
    with pytest.warns(UserWarning, match="esp32-fsr61 is not a known board"):
        assert graspband.train(day, board="esp32-fsr61", **QUICK).board == "esp32-fsr61"
