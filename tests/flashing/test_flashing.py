"""What `flash` works out, and refuses, before it opens a port."""

from dataclasses import replace

import numpy as np
import pytest

from graspband.boards import load_board, schema
from graspband.errors import BandError
from graspband.flashing.flash import flash
from graspband.flashing.setup import setup_for
from graspband.recordings import Gap, Recording, Stream
from graspband.virtual.world import playing

NOWHERE = "/dev/no-such-band"


def with_input(model, **changes):
    return replace(model, inputs=(replace(model.inputs[0], **changes),))


def test_the_band_is_set_to_the_models_channels_in_its_order(simulated_model):
    model = with_input(simulated_model, channels=simulated_model.inputs[0].channels[::-1])
    fsr, *others = setup_for(load_board("esp32-fsr16"), model).streams
    assert (fsr.indices, fsr.input, fsr.period_us) == (tuple(range(15, -1, -1)), 0, 20_000)
    assert [(each.kind, each.input) for each in others] == [("acc", None), ("gyro", None), ("label", None)]


@pytest.mark.parametrize("board", ["nano-fsr6", "esp32s3-emg8"])
def test_a_board_without_the_models_channels_is_refused(simulated_model, board):
    with pytest.raises(BandError, match=f"needs the channels fsr1, .* and {board} has"):
        flash(NOWHERE, board, simulated_model)


def test_another_scale_is_refused(simulated_model):
    wide = ((tuple(4 * value for value in row) for row in simulated_model.check[0]),)
    for model in (
        replace(simulated_model, board="esp32-fsr16"),
        with_input(simulated_model, scale=1024.0),
        replace(simulated_model, check=tuple(map(tuple, wide))),
    ):
        with pytest.raises(BandError, match=r"scale.*Record on nano-fsr16"):
            flash(NOWHERE, "nano-fsr16", model)


def test_a_model_too_large_is_refused_with_the_room_that_there_is(simulated_model, monkeypatch):
    monkeypatch.setattr(schema, "_AVR_FIRMWARE_FLASH_BYTES", 30720 - 1024)
    with pytest.raises(BandError, match=r"KiB of flash and nano-fsr16 has 1\.00 KiB free"):
        flash(NOWHERE, "nano-fsr16", simulated_model)


def recording(values, channels=("fsr3", "fsr1"), gaps=()):
    return Recording("day.csv", (Stream("fsr", 50.0, channels, np.array(values), gaps),))


def test_a_played_recording_lands_on_the_channels_of_its_names_and_holds_through_a_gap():
    world = playing(load_board("nano-fsr6"), recording([[1, 2], [3, 4]], gaps=(Gap(1, 1),)))
    track = world.tracks["fsr"]
    assert track.samples.tolist() == [[2, 0, 1, 0, 0, 0], [2, 0, 1, 0, 0, 0], [4, 0, 3, 0, 0, 0]]
    assert [track.row_at(time_s) for time_s in (0, 0.0199, 0.023, 99)] == [0, 1, 1, 2]


def test_a_recording_that_the_converters_cannot_give_is_refused():
    with pytest.raises(BandError, match="reads 0 to 1023"):
        playing(load_board("nano-fsr6"), recording([[1, 4000]]))
    with pytest.raises(BandError, match="none of esp32s3-emg8's channels"):
        playing(load_board("esp32s3-emg8"), recording([[1, 2]]))
