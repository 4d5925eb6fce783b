"""Other programs' files. Each is written by its own library where there is one, or else from its layout."""

import gzip
import json
import sys

import ezc3d
import h5py
import numpy as np
import pytest
import wfdb
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter

from graspband.errors import RecordingError
from graspband.recordings import Gap, load

SAMPLES = np.random.default_rng(0).integers(-900, 900, (200, 16)) / 4
EMG, ACC = SAMPLES[:, :2], SAMPLES[:20, 2:5]


def assert_stream(stream, kind, rate_hz, samples, gaps=()):
    assert (stream.kind, stream.rate_hz, stream.gaps) == (kind, rate_hz, gaps)
    np.testing.assert_array_equal(stream.samples, samples)


def lines(*rows, separator=","):
    return "".join((row if isinstance(row, str) else separator.join(map(str, row))) + "\n" for row in rows)


def as_europe_saves(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize("name", ["GANGLION", "GANGLION_WIFI", "CYTON", "CYTON_WIFI", "CYTON_DAISY"])
def test_brainflow_as_its_own_library_describes_and_writes_it(tmp_path, name):
    board = BoardShim.get_board_descr(BoardIds[f"{name}_BOARD"])
    rate_hz, signals, slots = board["sampling_rate"], board["emg_channels"], np.r_[0:100, 120:220]
    data = np.zeros((board["num_rows"], 200))
    data[signals], data[board["accel_channels"]] = SAMPLES.T[: len(signals)], SAMPLES.T[:3]
    data[board["package_num_channel"]] = slots // 2 % 100 if "GANGLION" in name else (slots + 200) % 256
    data[board["timestamp_channel"]] = 1.7e9 + (slots if "GANGLION" in name else slots // 8 * 8) / rate_hz
    data[board["marker_channel"], [0, 50]] = 1, 2
    DataFilter.write_file(data, str(tmp_path / "raw.csv"), "w")
    recording = load(tmp_path / "raw.csv", kind="emg")
    assert_stream(recording.streams[0], "emg", rate_hz, SAMPLES[:, : len(signals)], (Gap(100, 20),))
    assert_stream(recording.streams[1], "acc", rate_hz, SAMPLES[:, :3], (Gap(100, 20),))
    assert recording.label_seconds() == pytest.approx({"1": 50 / rate_hz, "2": 170 / rate_hz})


def test_brainflow_of_another_board_keeps_every_signal(tmp_path):
    data = np.vstack([np.arange(200), SAMPLES.T[:8], 1.7e9 + np.arange(200) / 500, np.zeros(200)])
    DataFilter.write_file(np.ascontiguousarray(data), str(tmp_path / "raw.csv"), "w")
    assert_stream(*load(tmp_path / "raw.csv", kind="emg").streams, "emg", 500, SAMPLES[:, :8])


VICON = lines(
    *("Events", "100", "Subject,Context,Name,Time (s),Description", "P1,General,fist,0.55,", ""),
    *("Devices", "1000", ",,Myon - Voltage,,Plate - Force,", "Frame,Sub Frame,EMG 1,EMG 2,Fz", ",,V,V,N"),
    *([51 + n // 10, n % 10, *SAMPLES[n, :3], ""] for n in range(200) if n // 10 != 7),
    *(
        "",
        "Trajectories",
        "100",
        ",,P1:RFIN,,",
        "Frame,Sub Frame,X,Y,Z",
        ",,mm,mm,mm",
        "51,0,1,2,3",
        "52,0,,,",
    ),
)


@pytest.mark.parametrize("text", [VICON, as_europe_saves(VICON), VICON.replace(",", "\t")])
def test_vicon_with_several_sections(saved, text):
    recording = load(saved(text))
    assert_stream(recording.streams[0], "emg", 1000, np.delete(EMG, range(70, 80), 0), (Gap(70, 10),))
    assert recording.label_seconds() == pytest.approx({"fist": 0.15})
    assert recording.warnings == ("only its Devices section was read, and not Trajectories.",)


def trigno(times, events=False):
    signals = [("EMG 1", "mV", 1259.2593, EMG[:, 0])]
    signals += [(f"ACC {axis}", "G", 148.1481, ACC[:, at]) for at, axis in enumerate("XYZ")]
    signals += [("EMG 1", "mV", 1259.2593, EMG[:, 1])]
    columns = []
    for at, (name, unit, rate_hz, values) in enumerate(signals):
        sensor = [f"Avanti Sensor {at} (7{at})", "sensor mode: 65"] if name == "EMG 1" else ["", ""]
        if times:
            columns.append(
                [*sensor, f"{name} Time Series (s)", "", "", *np.round(np.arange(len(values)) / rate_hz, 7)]
            )
            sensor = ["", ""]
        columns.append([*sensor, f"{name} ({unit})", f"{rate_hz} Hz", f"{1 / rate_hz:.6f} s", *values])
    rows = [[own[row] if row < len(own) else "" for own in columns] for row in range(205)]
    if events:
        rows[4] += ["", "Type", "Name", "Label", "Time (s)", "", "Pair"]
        rows[5] += ["", "General", "E1", "fist", 0.1, "", ""]
    titles = (
        "Application:, Trigno Discover (2.1.0.7)",
        "Date/Time:, 6/7/2021",
        "Collection Length (seconds):, 0.16",
    )
    return lines(*titles, *rows, separator=", ")


@pytest.mark.parametrize(
    "text", [trigno(False), trigno(True), trigno(True, True), as_europe_saves(trigno(True))]
)
def test_trigno_discover_with_and_without_time_columns(saved, text):
    recording = load(saved(text))
    emg, acc = recording.streams
    assert_stream(emg, "emg", 1259.2593, EMG)
    assert_stream(acc, "acc", 148.1481, ACC)
    assert [span[::2] for span in recording.labels] == [(0.1, "fist")] * ("General" in text)
    assert not recording.warnings


def labview(x_columns, starts=(0,), rate_hz=2048):
    rows = ["LabVIEW Measurement\t", "Separator\tTab", f"X_Columns\t{x_columns}", "***End_of_Header***\t"]
    for start, part in zip(starts, np.split(EMG, len(starts)), strict=True):
        names = ["X_Value", "EMG1", *["X_Value"] * (x_columns == "Multi"), "EMG2", "Comment"]
        rows += ["\t", "Channels\t2\t", f"Samples\t{len(part)}\t{len(part)}\t"]
        rows += [["X0", *[f"{start / rate_hz:E}"] * 2], ["Delta_X", *[f"{1 / rate_hz:f}"] * 2]]
        rows += ["***End_of_Header***\t\t", names]
        for n, (one, other) in enumerate(part):
            x = f"{(start + n) / rate_hz:f}" * (x_columns != "No")
            rows.append([x, one, *[x] * (x_columns == "Multi"), other])
    return lines(*rows, separator="\t")


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize(
    ("starts", "gaps"), [((0,), ()), ((0, 100), ()), ((0, 0), ()), ((0, 130), ((100, 30),))]
)
def test_labview_segments(saved, x_columns, starts, gaps):
    text = labview(x_columns, starts)
    for form in (text, text.replace(".", ","), text.replace("\t", ",")):
        recording = load(saved(form))
        assert_stream(*recording.streams, "emg", 2048, EMG, gaps)
        assert not recording.warnings


def test_labview_that_knew_no_rate_asks_for_one(saved):
    with pytest.raises(RecordingError, match="--rate"):
        load(path := saved(labview("No", rate_hz=1)))
    assert_stream(*load(path, rate=500).streams, "emg", 500, EMG)


SLOTS = np.r_[0:8, 11:23]
AXES = "PacketCounter,SampleTimeFine,UTC_Nano,Acc_X,Acc_Y,Acc_Z,FreeAcc_X"
XSENS = {
    "Awinda": "// Start Time: Unknown\n// Update Rate: 60.0Hz\n"
    + lines(
        AXES, *([f"{(65530 + n) % 65536:05}", "", "", *row, 1] for n, row in zip(SLOTS, ACC, strict=True))
    ).replace(",", "\t"),
    "DOT": "sep=,\nDeviceTag:,Left\nOutputRate:,60Hz\n\n"
    + lines(
        AXES, "0,5,,0,0,0,0", *([at + 1, 16672 + 16667 * n, "", *ACC[at], 1] for at, n in enumerate(SLOTS))
    ),
}


@pytest.mark.parametrize("name", XSENS)
def test_xsens(saved, name):
    recording = load(saved(XSENS[name]))
    assert recording.format == "Xsens"
    assert_stream(recording.streams[0], "acc", 60, ACC, (Gap(8, 3),))


def test_empatica_s_two_rows_of_numbers_are_no_samples(saved):
    text = lines(["1495437325.000000"] * 3, ["32.000000"] * 3, *ACC, separator=", ")
    assert_stream(*load(saved(text)).streams, "acc", 32, ACC)


SENSORS = [{"name": name, "units": "m/s2"} for name in ("accX", "accY", "accZ")]
RECORDS = [{"ms": 20 * n, "acc": dict(zip("xyz", row, strict=True))} for n, row in enumerate(ACC.tolist())]
JSON = {
    "Edge Impulse": {
        "protected": {},
        "payload": {"interval_ms": 20, "sensors": SENSORS, "values": ACC.tolist()},
    },
    "records": RECORDS,
    "records in an object": {"device": "band", "samples": RECORDS},
    "arrays": {"fs": 50, "acc": dict(zip("xyz", ACC.T.tolist(), strict=True))},
    "rows": {"sampleRate": 50, "acc": ACC.tolist()},
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("name", JSON)
def test_json_documents(saved, name, indent):
    assert_stream(*load(saved(json.dumps(JSON[name], indent=indent))).streams, "acc", 50, ACC)


def write_c3d(path):
    file = ezc3d.c3d()
    settings = {"POINT": (100, ["RFIN"]), "ANALOG": (1000, ["Voltage.EMG1", "Voltage.EMG2", "Force.Fz1"])}
    for group, (rate_hz, labels) in settings.items():
        file["parameters"][group]["RATE"]["value"], file["parameters"][group]["LABELS"]["value"] = (
            [rate_hz],
            labels,
        )
    file["data"]["points"], file["data"]["analogs"] = np.ones((4, 1, 20)), SAMPLES.T[None, :3].copy()
    file.add_event([0, 0.05], label="fist")
    file.write(str(path))
    return path


def test_c3d(tmp_path, saved):
    data = write_c3d(tmp_path / "a.c3d").read_bytes()
    recording = load(saved(gzip.compress(data)))
    assert_stream(recording.streams[0], "emg", 1000, EMG)
    assert recording.label_seconds() == pytest.approx({"fist": 0.15})
    assert len(recording.warnings) == 1 and "1 marker" in recording.warnings[0]
    with pytest.raises(RecordingError, match="C3D file, but a damaged one"):
        load(saved(data[:520] + bytes(range(255, 0, -1)) * 9))


def write_wfdb(folder):
    signals = {"units": ["mV"] * 2, "sig_name": ["EMG", "EMG2"], "fmt": ["16"] * 2, "adc_gain": [4] * 2}
    wfdb.wrsamp("band", 500, p_signal=EMG.copy(), baseline=[0, 0], write_dir=str(folder), **signals)
    wfdb.wrann(
        "band", "atr", np.array([0, 50]), ["+", "+"], aux_note=["(rest", "(fist"], write_dir=str(folder)
    )
    return folder / "band.hea"


def test_wfdb_by_its_header_or_its_signal_file(tmp_path):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace(" EMG\n", " EMG1\n"))
    for path in (header, header.with_suffix(".dat")):
        recording = load(path)
        assert_stream(*recording.streams, "emg", 500, EMG)
        assert recording.label_seconds() == pytest.approx({"rest": 0.1, "fist": 0.3})
    header.write_text(header.read_text().replace("500 200", "500 200000000"))
    with pytest.raises(RecordingError, match="80 times"):
        load(header)


def write_matlab_73(path, fill):
    """HDF5 behind MATLAB's own header, with each array's sides the other way round."""
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
        file.visititems(lambda _, node: node.attrs.create("MATLAB_class", np.bytes_("double")))
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def test_matlab_73(tmp_path):
    arrays = {"session/emg": EMG.T, "session/fs": [[500.0]], "label": [np.repeat([0.0, 2.0], 100)]}
    recording = load(write_matlab_73(tmp_path / "a.mat", lambda file: file.update(arrays)), rest=0)
    assert_stream(*recording.streams, "emg", 500, EMG)
    assert recording.label_seconds() == pytest.approx({"rest": 0.2, "2": 0.2})


def cyclic_cell(file):
    cell = file.create_dataset("cell", (2, 1), h5py.ref_dtype)
    cell[:] = cell.ref


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        (lambda file: file.create_dataset("emg", (8, 10**7), "f8", compression="gzip"), "80 times"),
        (lambda file: file.update({"a/" * 20 + "emg": EMG}), "limit of 16"),
        (cyclic_cell, "limit of 16"),
        (lambda file: file.update({"emg": h5py.ExternalLink("other.h5", "/emg")}), "other files"),
    ],
)
def test_hdf5_keeps_to_the_limits(tmp_path, fill, message):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        fill(file)
    for path in (tmp_path / "a.h5", write_matlab_73(tmp_path / "a.mat", fill)):
        with pytest.raises(RecordingError, match=message):
            load(path)


def test_opensignals_hdf5(tmp_path):
    counts = (4 * SAMPLES[:, :3] + 1000).astype(np.uint16)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        device = file.create_group("00:07:80:3B:46:61")
        device.attrs["sampling rate"] = 1000
        device["raw/nSeq"] = np.r_[0:50, 53:203][:, None] % 16
        device["digital/digital_1"] = np.zeros((200, 1))
        for at, (number, sensor) in enumerate({2: "EMG", 10: "EMG", 11: "FSR"}.items()):
            device[f"raw/channel_{number}"] = counts[:, [at]]
            device[f"raw/channel_{number}"].attrs.update({"label": f"CH{number}", "sensor": sensor})
    fsr, emg = load(tmp_path / "a.h5").streams
    assert_stream(emg, "emg", 1000, counts[:, :2], (Gap(50, 3),))
    assert_stream(fsr, "fsr", 1000, counts[:, 2:], (Gap(50, 3),))


def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezc3d", None)
    with pytest.raises(RecordingError, match=r"C3D file, which needs ezc3d.*graspband\[formats\]"):
        load(write_c3d(tmp_path / "a.c3d"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"MD\xfc\x03" + bytes(1020) + b"AX\xfc\x01", "Axivity"),
        (b"TDSm\x0e\0\0\0", "TDMS"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:12\nsize 512\n", "Git LFS"),
        (b"<!DOCTYPE html>\n1,2\n3,4\n", "web page"),
        (np.random.default_rng(0).bytes(5000), "not text"),
        (b'{\n "name": "band",\n "rate": 50\n}', "JSON, but holds no list of samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_refused_by_name(saved, content, name):
    with pytest.raises(RecordingError, match=name):
        load(saved(content), rate=100, kind="acc")
