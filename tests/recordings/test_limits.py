"""Files past a limit, and damaged ones. Each is refused with a message, quickly and in little memory."""

import gzip
import io
import json
import pickle
import random
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from graspband.errors import GraspbandError, RecordingError
from graspband.recordings import load, save
from graspband.recordings.text import read_toml

MEBIBYTE_OF_ROWS = b"0.0,1,2\n" * 2**17
MATLAB_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"

# The kernel ends this process if it passes either cap. Loading the libraries is not counted.
CAPPED = """
import json, math, resource, sys, time
from graspband import GraspbandError, load, load_model
import openpyxl, pandas, pyxdf, scipy.io

resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
for path in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(time.process_time()) + 2, -1))
    try:
        (load_model if path.endswith(".json") else load)(path)
    except GraspbandError as error:
        print(json.dumps(str(error)), flush=True)
    else:
        print('"accepted"', flush=True)
"""


def assert_refused_within_caps(saved, cases):
    paths = [
        content if isinstance(content, Path) else saved(content, name) for name, (content, _) in cases.items()
    ]
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    for (_, wanted), line in zip(cases.values(), done.stdout.splitlines(), strict=True):
        assert wanted in json.loads(line)


def zipped(name, mebibytes):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, bytes(mebibytes * 2**20))
    return file.getvalue()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_a_recording_past_a_limit_is_refused_within_2_s_and_1_gib(saved, tmp_path):
    bomb = gzip.compress(MEBIBYTE_OF_ROWS) * 4000
    honest = "".join(f"{n / 50},{n * 7919 % 4093},{n}\n" for n in range(20_000)).encode()
    variable = zlib.compress(struct.pack("<II", 14, 2**30) + bytes(2**20))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3 * 2**30)
    cases = {
        "huge": (tmp_path / "huge.csv", "2 GiB"),
        "bomb.csv.gz": (gzip.compress(b"time_s,fsr1,fsr2\n") + bomb, "80 times"),
        "late-bomb.csv.gz": (gzip.compress(b"time_s,fsr1,fsr2\n" + honest) + bomb, "80 times"),
        "bomb.npz": (zipped("emg.npy", 32), "80 times"),
        "bomb.xlsx": (zipped("xl/workbook.xml", 32), "80 times"),
        "bomb.mat": (MATLAB_HEADER + struct.pack("<II", 15, len(variable)) + variable, "80 times"),
        "boastful.npy": (
            npy(np.zeros(9)).replace(b"(9,), }" + b" " * 9, b"(9000000000,), }"),
            "shorter than",
        ),
        "boastful.xdf": (b"XDF:\1\x0b\3\0\1\0\0\0\4" + struct.pack("<I", 10**9), "more samples"),
        "loose-bomb.csv.gz": (gzip.compress(honest[:60] * 300_000, compresslevel=1), "80 times"),
        "one-line.csv": (b"1," * 10_000_000, "64 KiB"),
        "late-line.csv": (honest + b"1" * 100_000 + b"\n", "64 KiB"),
        "endless": (Path("/dev/zero"), "64 KiB"),
        "wide.csv": ((b"1," * 5000 + b"1\n") * 50, "limit is 1024"),
        "wide.npy": (npy(np.zeros((1100, 1100), dtype=np.int8)), "limit is 1024"),
        "labels.csv": (b"time_s,fsr1,label\n" + honest, "1000 different labels"),
        "long-label.csv": (b"time_s,fsr1,label\n0,1,a\n1,1," + b"x" * 999 + b"\n", "200 characters"),
        "digits.log": ((b"x:" + b"1" * 60_000 + b"x\n") * 20, "layout keeps changing"),
        "arrays.dat": (json.dumps({f"a{n}": [1, 2] for n in range(20_000)}), "limit is 1024"),
        "deep.dat": (b'{"a":' * 50_000, "damaged"),
        "wide.log": (("(" + "1, " * 5000 + "1)\n").encode() * 50, "1024"),
        "nested.log": ((b"[" * 9000 + b"1, 2" + b"]" * 9000 + b"\n") * 50, "nested"),
        "names.log": ((b"a 1 (x" * 9000 + b"=1\n") * 50, "1024"),
        "wide.lvm": (
            b"LabVIEW Measurement\nX_Value" + b"\ta" * 5000 + b"\n" + b"\t1" * 5000,
            "limit is 1024",
        ),
        "wide-vicon.csv": (
            b"Devices\n100\n,,a\nFrame,Sub Frame" + b",X" * 5000 + b"\n1,0,1\n",
            "limit is 1024",
        ),
        "bomb.lvm.gz": (gzip.compress(b"LabVIEW Measurement\nX_Value,a,b\n") + bomb, "80 times"),
        "deep.txt": (b"# OpenSignals Text File Format\n# " + b"[" * 50_000 + b"\n1\t2\n", "damaged"),
    }
    assert_refused_within_caps(saved, cases)


def test_a_model_past_a_limit_or_with_a_cyclic_tree_is_refused_within_2_s_and_1_gib(
    saved, tmp_path, simulated_model
):
    simulated_model.save(tmp_path / "model.json")
    model = json.loads((tmp_path / "model.json").read_text())
    classes = len(model["program"]["labels"])
    tree = {"splits": [[0, 5, 1, -1], [0, 9, 0, -1]], "leaves": [[255] + [0] * (classes - 1)]}
    cyclic = model["program"] | {"classifier": {"kind": "forest", "classes": classes, "trees": [tree]}}
    start = '{"format": "graspband-model", "version": 1, "check": ['
    cases = {
        "cyclic.json": (json.dumps(model | {"program": cyclic}), "backwards"),
        "large.json": (b" " * 2**26, "MiB"),
        "deep.json": (b"[" * 10**5, "nested"),
        "many-lists.json": (start + "[]," * 10**7 + "[]]}", "model"),
        "many-faults.json": (start + '"",' * 10**6 + '""]}', "damaged"),
        "pickle.json": (pickle.dumps(Trap(tmp_path / "sprung")), "not a model"),
    }
    assert_refused_within_caps(saved, cases)
    assert not (tmp_path / "sprung").exists()


def test_matlab_structs_may_not_nest_for_ever(tmp_path):
    content = {"emg": np.zeros((9, 2))}
    for _ in range(20):
        content = {"inner": content}
    savemat(tmp_path / "deep.mat", content)
    with pytest.raises(RecordingError, match="limit of 16"):
        load(tmp_path / "deep.mat")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(saved, tmp_path):
    objects = np.array([Trap(tmp_path / "sprung")] * 2)
    np.savez(tmp_path / "trap.npz", emg=objects)
    for path in (
        saved(npy(objects), "trap.npy"),
        tmp_path / "trap.npz",
        saved(pickle.dumps(objects), "trap.pkl"),
    ):
        with pytest.raises(RecordingError, match="pickle"):
            load(path)
    assert not (tmp_path / "sprung").exists()


def rows(pattern):
    return "".join(pattern.format(n=n, s=n / 50, v=n * 37 % 101, w=n // 9) + "\n" for n in range(24))


DEVICE = {"sampling rate": 100, "column": ["nSeq", "A1"], "label": ["A1"], "sensor": ["EMG"]}
SEEDS = {
    "table": "time_s,fsr1,acc_x,label,trial\n" + rows('{s},{v},-1.{v},"g {w}",{w}'),
    "european": "Title\nZeit [ms];FSR 1;imu_time;imu1\n" + rows("{n}0;{v},5;{n}1;{v}"),
    "bare": rows("{n}00 {v} {w}"),
    "dates": "time,index,emg1\n" + rows("2024-01-01 10:00:{n:02}.5,{n},{v}"),
    "monitor": rows("12:00:01.{n:02}0 -> {v},{w}"),
    "pairs": rows("t:{s} fsr1:{v} label:g{w}"),
    "opensignals": f"# OpenSignals Text File Format\n# {json.dumps({'a': DEVICE})}\n" + rows("{n}\t{v}\t"),
    "openbci": "%OpenBCI\n%Number of channels = 1\n%Sample Rate = 250 Hz\n"
    + rows("{n}, {v}, 0, {w}, 1, 12:00:01.5"),
    "delsys": 'Label: a Number of points: 99\nX[s],"a: EMG 1",X[s],"a: ACC.X 1"\n' + rows("{s},{v},{n},{w}"),
    "myo": "timestamp,x,y,z\n" + rows("15418723810{n:02}000,{v},1,2"),
    "headings": rows("Acceleration X: {v}, Y: {w}, Z: 9.5 m/s^2\nGyro:\n X = {w}\n Y = {v}\n"),
    "two devices": rows(
        "[2024-01-01 10:00:{n:02}.5] {{'id': 'a', 'v': [{v}, {w}], 't': {n}0}}\n{{'id': 'b', 'v': [{v}]}}"
    ),
    "long table": "ms,sensor,x\n" + rows("{n}0,acc,{v}\n{n}0,gyro,{w}"),
    "tuples": rows("({n}, ({v}, {w}), 'a')"),
    "brainflow": rows("{n}\t{v}" + "\t0" * 20 + "\t1700000000.{n:02}\t0"),
    "empatica": "1495437325.0, 1495437325.0\n32.0, 32.0\n" + rows("{v},{w}"),
    "json": json.dumps(
        {"fs": 50, "rows": [{"emg": [n % 7, n % 5], "label": "a"} for n in range(9)]}, indent=1
    ),
    "json arrays": json.dumps({"fs": 50, "emg": [[n % 7, n % 5] for n in range(9)], "label": ["a"] * 9}),
    **{
        name: (Path(__file__).with_name("cases") / name).read_text()[:length]
        for name, length in {
            "vicon.csv": 900,
            "trigno-discover.csv": 1100,
            "labview.lvm": None,
            "rate-in-comment.txt": None,
            "edge-impulse.json": None,
            "ragged-accel-rows.csv": 1200,
        }.items()
    },
    "toml": 'name = "a"\n[[stream]]\npins = [1, 2]\nmux = {a = 1.5}\n',
}
NOISE = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;:.|\"'-#=()[]{}0e9\xff\x1f\x0b\x85"),
    *(
        text.encode()
        for text in ("nan", "inf", "1e999", "1e-320", "9" * 25, "-1e18", "\n\n", ",,,", "²", "\u0663")
    ),
    *(b"label", b"time", b"trial", b"fsr1"),
]
FLAGS = [{}, {}, {"rate": 50}, {"kind": "acc"}, {"label": "2"}, {"channels": "1-2"}, {"skip_bad_rows": True}]


def mutated(data, chance):
    for _ in range(chance.choice([1, 1, 2, 4, 12])):
        at, length = chance.randrange(len(data) + 1), chance.choice([0, 1, 1, 3, 30, 9999])
        other, how = chance.randrange(len(data) + 1), chance.random()
        if how < 0.15:
            data = data.replace(data[at : at + 1] or b",", chance.choice(NOISE))
        else:
            piece = chance.choice(NOISE) if how < 0.7 else data[other : other + chance.randrange(60)]
            data = data[:at] + piece + data[at + length :]
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
def test_damage_gives_a_sound_recording_or_a_message(saved, name, rounds=120):
    chance, outcomes = random.Random(name), set()
    for _ in range(rounds):
        path = saved(mutated(SEEDS[name].encode(), chance))
        try:
            if name == "toml":
                outcomes.add(bool(read_toml(path, "a board file")))
                continue
            recording = load(path, guess=True, **chance.choice(FLAGS))
        except GraspbandError:
            outcomes.add(False)
            continue
        outcomes.add(True)
        for stream in recording.streams:
            assert np.isfinite(stream.samples).all() and stream.samples.shape[1] == len(stream.channels)
            assert stream.rate_hz > 0 and (np.diff(stream.slots()) > 0).all()
        edges = [edge for span in recording.labels for edge in span[:2]]
        assert edges == sorted(edges) and np.isfinite(recording.duration_s)
    assert outcomes == {True, False}


def test_a_cut_binary_file_is_refused_or_read_with_a_warning(saved, tmp_path):
    recording = load(saved(SEEDS["table"]))
    save(recording, tmp_path / "whole.edf")
    save(recording, tmp_path / "whole.csv.gz")
    arrays = {"emg": recording.streams[0].samples, "fs": 50}
    savemat(tmp_path / "whole.mat", arrays)
    np.savez(tmp_path / "whole.npz", **arrays)
    for whole in list(tmp_path.glob("whole.*")):
        data = whole.read_bytes()
        for share in (0.3, 0.6, 0.9):
            try:
                assert load(saved(data[: int(share * len(data))])).warnings, whole
            except RecordingError as error:
                assert "\n" not in str(error)
