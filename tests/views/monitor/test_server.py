import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graspband
from graspband.bands.live import Samples
from graspband.bands.log import Log, Record
from graspband.bands.settings import Settings
from graspband.bands.streams import BandStream
from graspband.boards import load_board
from graspband.diary.database import Diary
from graspband.recordings.store import write_store
from graspband.views.monitor import Monitor
from graspband.views.monitor.recent import Recent
from graspband.virtual.band import VirtualBand
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import Track, World, resting, worn

BOARD = load_board("esp32-fsr16")

LOOPBACK_LSL = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
SessionID = %s
"""

INLET = """
import json, pylsl
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "graspband-fsr", timeout=60)[0])
rows = [inlet.pull_sample(60) for _ in range(50)]
print(json.dumps([inlet.info().get_channel_labels(), rows, pylsl.local_clock()]))
"""


DECISIONS_INLET = """
import json, pylsl
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "graspband-decisions", timeout=60)[0])
rows = []
while len(rows) < 1000 and min(len({values[at] for values, _ in rows}) for at in (0, 1)) < 2:
    rows.append(inlet.pull_sample(60))
print(json.dumps([inlet.info().get_channel_labels(), rows, pylsl.local_clock()]))
"""


def counting_world():
    """Every FSR reads a number that goes up by one each sample, so that a lost one shows."""
    ramp = np.repeat(np.arange(500, 2500, dtype=np.int16)[:, None], 16, axis=1)
    return World({**resting(BOARD).tracks, "fsr": Track(50, ramp, loop=True)})


def test_the_server_answers_only_its_own_page_and_refuses_bad_requests(serve, tmp_path):
    served = serve()
    goal = {"wearer": "", "side": None, "goal": 7}
    assert served.url.startswith("http://127.0.0.1:")
    assert served.ask("/", Host=f"localhost:{served.port}")[0] == 200
    for host in (f"example.org:{served.port}", "127.0.0.1.example.org", "localhost:80@example.org", ""):
        assert served.ask("/state", Host=host)[0] == 403
    for origin in ("https://example.org", "null", f"http://127.0.0.1:{served.port + 1}"):
        assert served.ask("/state", Origin=origin)[0] == 403
        assert served.ask("/steps/configure", goal, Origin=origin)[0] == 403
    assert served.ask("/steps/configure", goal, Content_Type="text/plain")[0] == 415
    assert served.until(lambda state: True)["outcomes"] == {}

    assert [served.ask(path)[0] for path in ("/../guard.py", "/%2e%2e/guard.py", "/pictures/999")] == [
        404
    ] * 3
    assert [served.ask("/steps/sync", body)[0] for body in (b"{", b"[]", b"\xff", b" " * 70_000)] == [
        400,
        400,
        400,
        413,
    ]
    assert served.ask("/control", {"control": "close"})[0] == 400
    assert served.ask("/state?cursor=x")[0] == 200
    (tmp_path / "outside.json").write_text("{}")
    for step, fields, words in [
        ("flash", {"model": "../outside.json"}, "no longer in"),
        ("record", {"protocol": "../mine.toml"}, "no protocol"),
        ("install", {"board": str(tmp_path)}, "not a reference board"),
        ("train", {"recordings": [], "grasp": []}, "tick at least one"),
        ("configure", goal | {"goal": "many"}, "goal"),
        ("configure", goal | {"wearer": "x" * 99}, "at most 16 bytes"),
    ]:
        outcome = served.run(step, **fields)
        assert outcome["failed"] and words in outcome["summary"]


def test_browsers_that_stall_or_vanish_cost_no_sample(serve):
    served = serve(world=counting_world())
    assert served.ask("/steps/record", {"protocol": None, "labels": "none"})[0] == 202
    served.until(lambda state: state["take"])
    assert served.ask("/steps/record", {"protocol": None, "labels": "none"})[0] == 202  # a double click
    assert served.ask("/steps/sync", {}) == (400, "another step is under way. Wait for it to finish.")
    with ExitStack() as stack:
        for vanishes in (False, True):
            browser = stack.enter_context(socket.socket())
            browser.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            browser.connect(("127.0.0.1", served.port))
            browser.sendall(b"GET /state HTTP/1.1\r\nHost: localhost\r\n\r\n" * 200)
            if vanishes:
                browser.close()
        served.until(lambda state: state["take"]["recorded_s"] > 4)
        served.ask("/control", {"control": "stop"})
        recording = graspband.load(served.folder / served.outcome("record")["made"])
    assert sum(stream.lost_samples for stream in recording.streams) == 0
    values = recording.streams[0].samples[:, 0].astype(int)
    assert len(values) >= 190 and set(np.diff(values) % 2000) == {1}


def test_a_recording_goes_on_when_the_band_comes_back_and_its_loss_is_shown(serve):
    served = serve()
    served.ask("/steps/record", {"protocol": None, "labels": "none"})
    served.until(lambda state: state["take"] and state["take"]["recorded_s"] > 0.5)
    served.band.power_off()
    cut_s = served.until(lambda state: state["band"]["silent"])["take"]["recorded_s"]
    served.band.power_on()
    lost = served.until(lambda state: state["take"]["recorded_s"] > cut_s + 4)["band"]["lost_samples"]
    served.ask("/control", {"control": "stop"})
    outcome = served.outcome("record")
    streams = graspband.load(served.folder / outcome["made"]).streams
    assert lost >= sum(stream.lost_samples for stream in streams) >= 2 * 50
    assert "samples were lost" in outcome["warnings"][0]


def test_stopping_the_server_keeps_the_recording_and_frees_the_band(serve):
    served = serve()
    served.ask("/steps/record", {"protocol": "default"})
    seen_s = served.until(lambda state: state["take"] and state["take"]["recorded_s"] > 1)["take"][
        "recorded_s"
    ]
    served.monitor.__exit__()
    (folder,) = served.folder.iterdir()
    assert graspband.load(folder).duration_s >= seen_s - 0.01
    with Monitor(served.band.address, folder=served.folder, diary=served.folder / "diary") as again:
        assert json.load(urlopen(again.url + "shelf"))["recordings"][0]["title"] == "Everyday grasps"


def test_calibration_makes_a_new_model_beside_the_old_and_a_damaged_one_is_named(serve, simulated_model):
    served = serve()
    simulated_model.save(served.folder / "old.json")
    (served.folder / "damaged.json").write_text("{")
    recording = replace(Wearer(donning=2).record(40), notes="protocol: calibration")
    write_store(recording, served.folder / "today")
    made = served.run("calibrate", model="old.json", recording="today")["made"]
    expected = graspband.calibrate(simulated_model, recording)
    assert graspband.load_model(served.folder / made).program == expected.program != simulated_model.program
    shelf = json.loads(served.ask("/shelf")[1])
    assert {model["name"] for model in shelf["models"]} == {"old.json", made}
    (listed,) = shelf["recordings"]
    assert set(dict(listed["labels"])) == {"grasp", "reach"} and listed["grasp"] == ["grasp"]
    assert "damaged.json" in shelf["unreadable"][0]


def heard_over_lsl(band, inlet, folder):
    """Runs the command, and returns what the `inlet` script prints."""
    (folder / "lsl.cfg").write_text(LOOPBACK_LSL % os.getpid())
    options = {"env": os.environ | {"LSLAPICFG": str(folder / "lsl.cfg")}, "text": True}
    command = ["graspband", "monitor", band.address, "--lsl", "--json", "--folder", folder, "--diary", folder]
    with subprocess.Popen([sys.executable, "-m", *command], stdout=subprocess.PIPE, **options) as server:
        try:
            assert b"<title>graspband" in urlopen(json.loads(server.stdout.readline())["url"]).read()
            heard = subprocess.check_output([sys.executable, "-c", inlet], timeout=120, **options)
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0
    return json.loads(heard)


def test_lsl_carries_each_decision_with_the_rising_count(simulated_model, tmp_path):
    with VirtualBand(BOARD, world=worn(BOARD)) as band:
        graspband.flash(band.address, BOARD, simulated_model)
        channels, rows, now_s = heard_over_lsl(band, DECISIONS_INLET, tmp_path)
    (labels, totals), stamps = zip(*(values for values, _ in rows), strict=True), [at for _, at in rows]
    assert channels == ["label", "total"]
    assert len(set(labels)) > 1 and set(labels) <= {"rest", "reach", "grasp"}
    assert set(np.diff([int(total) for total in totals])) == {0, 1}
    assert 0 <= now_s - stamps[-1] < 60


def test_the_command_prints_its_address_publishes_to_lsl_and_stops_cleanly(tmp_path):
    with VirtualBand(BOARD, world=counting_world()) as band:
        channels, rows, now_s = heard_over_lsl(band, INLET, tmp_path)
    assert channels == [f"fsr{number}" for number in range(1, 17)]
    assert set(np.diff([values[0] for values, _ in rows]) % 2000) == {1}
    assert np.median(np.diff([stamp for _, stamp in rows])) == pytest.approx(0.02, abs=0.001)
    assert 0 <= now_s - rows[-1][1] < 60


def test_a_silent_port_leaves_the_page_up_and_points_to_the_button_that_installs_firmware(tmp_path):
    main, other = os.openpty()
    with os.fdopen(main, "rb"), os.fdopen(other, "rb"), Monitor(os.ttyname(other), diary=tmp_path) as monitor:
        band = json.load(urlopen(monitor.url + "state"))["band"]
    assert not band["connected"] and band["problem"].endswith("install the firmware below.")


def test_a_wrong_address_or_a_busy_port_is_one_line(cli, tmp_path):
    assert "no-such-port" in cli.error("monitor", tmp_path / "no-such-port")
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(graspband.GraspbandError, match="not free"),
    ):
        Monitor(str(tmp_path / "no-such-port"), port=taken.getsockname()[1]).__enter__()


@given(
    st.lists(
        st.tuples(st.integers(0, 99), st.lists(st.integers(-2048, 2047), min_size=1, max_size=40)),
        min_size=1,
        max_size=20,
    )
)
def test_thinned_traces_keep_the_peaks_and_send_nothing_twice(batches):
    recent, slot = Recent([BandStream("emg", (0,), 1000, 12, True)]), 0
    for lost, values in batches:
        slot += lost
        recent.add(Samples("emg", slot, slot / 1000, np.array(values, np.int16)[:, None], lost))
        slot += len(values)
    cursor, (trace,) = recent.traces(0)
    everything = [value for _, values in batches for value in values]
    assert (np.min(trace["lows"]), np.max(trace["highs"])) == (min(everything), max(everything))
    assert len(trace["times"]) <= slot / 20 + 1
    assert recent.traces(cursor) == (cursor, [])
    assert recent.lost_samples == sum(lost for lost, _ in batches)


def test_only_the_last_ten_seconds_are_kept():
    recent = Recent([BandStream("fsr", (0,), 20_000, 12, False)])
    for slot in range(5000):
        recent.add(Samples("fsr", slot, slot / 50, np.ones((1, 1), np.int16)))
    assert recent.traces(0)[1][0]["times"][0] == pytest.approx(90, abs=0.05)


def test_the_demo_starts_two_virtual_bands_and_keeps_its_counts_out_of_the_real_diary(cli, tmp_path):
    assert "its own virtual bands" in cli.error("monitor", "--demo", "loop://")
    command = [sys.executable, "-m", "graspband", "monitor", "--demo", "--json"]
    environment = os.environ | {"GRASPBAND_DIARY": str(tmp_path / "real")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            started = json.loads(server.stdout.readline())
            shelf = json.load(urlopen(started["url"] + "shelf"))
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0
    assert shelf["demo"] and len({band["name"] for band in shelf["bands"]}) == 2
    assert not (tmp_path / "real").exists() and not Path(started["folder"]).parent.exists()


def test_whatever_is_misfiled_is_moved_once_that_is_confirmed(serve, stored_model, tmp_path):
    with Diary(tmp_path / "diary") as diary:
        diary.add(Log("00c0ffee", 1, 7, (Record(0, None, 7, 7, 7, 0),)), Settings())
    served = serve(world=resting(BOARD))
    stored_model.save(served.folder / "released.json")
    write_store(replace(Wearer().record(5), person="P10", side="left"), served.folder / "day")
    assert not served.run("add", wearer=" P01 ", affected="left")["failed"]
    assert "P01 already" in served.run("add", wearer="p01")["summary"]

    def filed():
        shelf = json.loads(served.ask("/shelf")[1])
        return [
            (each["person"], each["side"])
            for kind in ("periods", "recordings", "models")
            for each in shelf[kind]
        ]

    assert filed() == [(None, None), ("P10", "left"), (None, None)]
    for step, fields in [
        ("assign", {"period": 1, "wearer": "P10", "side": "right"}),
        ("refile", {"name": "released.json", "wearer": "P10", "side": "left"}),
        ("describe", {"wearer": "P10", "code": "P01"}),
    ]:
        before = filed()
        assert served.run(step, **fields, confirmed=False)["tone"] == "question" and filed() == before
        assert not served.run(step, **fields, confirmed=True)["failed"]
    assert filed() == [("P01", "right"), ("P01", "left"), ("P01", "left")]
    assert graspband.load_model(served.folder / "released.json").program == stored_model.program
    (wearer,) = json.loads(served.ask("/shelf")[1])["wearers"]
    assert (wearer["code"], wearer["affected"]) == ("P01", "left")


def test_a_band_that_became_anothers_unseen_is_not_cleared_and_a_program_is_warned_not_asked(
    serve, stored_model
):
    with VirtualBand(BOARD) as other:
        with graspband.Band(other.address) as band:
            band.configure(wearer="P01", side="left")
        served = serve(world=resting(BOARD), others=[other.address])
        with graspband.Band(other.address) as band:
            band.configure(wearer="P02")
        refused = served.run("sync", erase=True, owner=["P01", "left"], confirmed=True)
        assert refused["failed"] and "unplugged or changed" in refused["summary"]
        assert "blinking" in served.run("identify", address=other.address)["summary"]
        assert served.run("look")["summary"] == "2 bands in reach."
        assert not served.run("select", address=other.address)["failed"]
        assert served.idle()["band"]["wearer"] == "P02"
        assert (
            "is for P02's left arm" in served.run("record", protocol=None, owner=["P01", "left"])["summary"]
        )
        replace(stored_model, wearer="P01", side="left").save(served.folder / "model.json")
        flashed = served.run("flash", model="model.json")
        assert not flashed["failed"] and any(
            "model of P01's left arm" in each for each in flashed["warnings"]
        )
        served.monitor.__exit__()
