"""Describes what programs can use: Python names, commands, their JSON, and the page's routes.

Each description is a set of lines, so keeping the promise means that no line of a release goes missing.
Only released names are used here, so that this also runs on a checkout of a release.
"""

import dataclasses
import inspect
import io
import json
import subprocess
import sys
import time
from contextlib import redirect_stdout
from importlib import import_module
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from typer.main import get_command

import graspband
from graspband.cli.main import build_app
from graspband.views.monitor import Monitor
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing, worn

MODULES = [
    *("graspband", "graspband.methods", "graspband.recordings", "graspband.signals.labelling"),
    *("graspband.bands.board", "graspband.bands.guide", "graspband.views.monitor"),
    *("graspband.virtual.avr", "graspband.virtual.esp32"),
    *(
        "graspband_codegen",
        "graspband_codegen.chips",
        "graspband_codegen.classifiers",
        "graspband_codegen.ops",
    ),
]
NAMED_IN_THE_DOCS = [
    "graspband.bands.recorder.Recorder",
    "graspband.views.report.build_report",
    "graspband.virtual.world.playing",
    "graspband_codegen.footprint.footprint",
    "graspband_codegen.chips.atmega.simulate",
]
BOARD = "esp32-fsr16"
PATIENCE_S = 120


def _is_ours(value):
    return getattr(value, "__module__", "").startswith("graspband")


def _parameters(name, function):
    """A line for each way to pass each one, and for each that a call must give."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name}({each.kind.description})"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name}(argument {place + 1} is {each.name})"
        yield f"{name}({each.name}=)"
        if each.default is each.empty:
            yield f"{name} requires {each.name}"


def _members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [member for base in kind.__mro__ if _is_ours(base) for member in vars(base)]
    for member in {*fields, *own, *getattr(kind, "model_fields", ())}:
        if not member.startswith("_") and member != "model_config":
            yield f"{name}.{member}"
            if inspect.isfunction(method := inspect.getattr_static(kind, member, None)) and _is_ours(method):
                yield from _parameters(f"{name}.{member}", method)


def python_names(names=None):
    """Of those dotted names, or of all that are public."""
    listed = [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]
    lines = set()
    for name in names or [*listed, *NAMED_IN_THE_DOCS]:
        module, _, last = name.rpartition(".")
        value = getattr(import_module(module), last)
        lines.add(name)
        if inspect.isclass(value):
            lines.update(_members(name, value))
        if inspect.isfunction(value) or (inspect.isclass(value) and not issubclass(value, Exception)):
            lines.update(_parameters(name, value))
    return lines


def commands():
    lines = set()
    for name, command in get_command(build_app()).commands.items():
        lines.add(name)
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            if each in arguments:
                words = [f"argument {arguments.index(each) + 1}"]
                lines.update([f"{name} takes many of {words[0]}"] * (each.nargs == -1))
            else:
                words = [flag + " VALUE" * (not each.is_flag) for flag in (*each.opts, *each.secondary_opts)]
            lines.update(f"{name} {word}" for word in words)
            lines.update([f"{name} requires {words[0]}"] * each.required)
    return lines


def _keys(name, content):
    if isinstance(content, dict):
        for key, value in content.items():
            yield f"{name}.{key}"
            yield from _keys(f"{name}.{key}", value)
    elif isinstance(content, list):
        for value in content:
            yield from _keys(name, value)


def _json_of(*arguments):
    with redirect_stdout(io.StringIO()) as printed:
        build_app()([*map(str, arguments), "--json"], standalone_mode=False)
    return [json.loads(line) for line in printed.getvalue().splitlines()]


def _first_json_of(*arguments):
    command = [sys.executable, "-m", "graspband", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            return json.loads(process.stdout.readline())
        finally:
            process.terminate()


def results(folder):
    """The keys that each command prints, and the members of what the functions return."""
    day, model, diary = folder / "day.csv", folder / "model.json", folder / "diary"
    graspband.save(Wearer().record(90), day)
    lines = set()

    def run(name, *arguments):
        lines.update(_keys(name, _json_of(*name.split(), *arguments)))

    def returned(name, value):
        lines.update(_members(f"{name}()", type(value)))
        return value

    run("info", day)
    run("convert", day, "-o", folder / "stored")
    run("label", day, "-o", folder / "labelled")
    run("train", day, "--grasp", "grasp", "--model", "lda", "--features", "mav", "-o", model)
    run("evaluate", model, day)
    run("count", model, day)
    run("calibrate", model, day, "-o", folder / "calibrated.json")
    run("export", model, "--target", "c", "-o", folder / "c")
    run("study imu-phases --quick", _with_acceleration(folder), "-o", folder / "study")
    run("demo", "-o", folder / "demo")
    opened, recording = graspband.load_model(model), graspband.load(day)
    returned("count.events", returned("count", graspband.count(opened, recording)).events[0])
    scores = returned("evaluate", graspband.evaluate(opened, recording))
    returned("evaluate.events", scores.events)
    returned("evaluate.scored", scores.scored[0])
    returned("train.training", opened.training)
    board = graspband.load_board(BOARD)
    with graspband.VirtualBand(board, world=worn(board)) as virtual:
        address = virtual.address
        run("flash", address, "--board", BOARD, "--model", model)
        run("configure", address, "--wearer", "P01", "--side", "left")
        run("bands", address)
        run("doctor", address)
        run("record", address, "--seconds", 1, "-o", folder / "recorded")
        run("record --check fit", address)
        returned("flash", graspband.flash(address, board, opened))
        virtual.power_cycle(playing(board, recording.between(0, 20)), fast=True)
        virtual.wait_played()
        run("sync", address, "--diary", diary)
        run("report", "--diary", diary, "-o", folder / "report.html")
        returned("write_report", graspband.write_report(folder / "report.csv", diary))
        lines.update(
            f"report.csv {name}" for name in (folder / "report.csv").read_text().split()[0].split(",")
        )
        with graspband.Band(address) as band:
            returned("sync", graspband.sync(band, diary))
            for name in ("status", "settings", "read_log"):
                returned(f"Band.{name}", getattr(band, name)())
            returned("Band.description", band.description)
            returned("Band.decisions", next(band.decisions()))
        lines.update(
            _keys("monitor", _first_json_of("monitor", address, "--no-browser", "--folder", folder / "p"))
        )
    return lines


def _with_acceleration(folder):
    wearer, path = Wearer(), folder / "acc.csv"
    recording = wearer.record(90)
    samples = wearer.perform(recording.labels, "acc", 3, 50, ["grasp"])
    [stream] = recording.streams
    stream = dataclasses.replace(stream, kind="acc", channels=("acc_x", "acc_y", "acc_z"), samples=samples)
    graspband.save(dataclasses.replace(recording, streams=(stream,)), path)
    return path


def page(folder):
    """Each route that answers a released request as it should, and the keys of its JSON."""
    lines, board = set(), graspband.load_board(BOARD)

    def ask(route, fields=None):
        body = None if fields is None else json.dumps(fields).encode()
        try:
            with urlopen(Request(monitor.url + route, body, {"Content-Type": "application/json"})) as reply:
                lines.add(f"{'POST' if body else 'GET'} /{route} gives {reply.status}")
                content = json.load(reply) if "json" in reply.headers.get("Content-Type", "") else None
        except HTTPError as error:
            raise AssertionError(f"/{route}: {error.read().decode()}") from None
        lines.update(_keys(f"/{route}", content))
        return content

    def until(holds):
        deadline = time.monotonic() + PATIENCE_S
        while not holds(state := ask("state")):
            assert time.monotonic() < deadline, state | {"traces": None}
            time.sleep(0.1)
        return state

    def finish(step):
        outcome = until(lambda state: step in state["outcomes"] and not state["running"])["outcomes"][step]
        assert not outcome["failed"], outcome
        return outcome["made"]

    def run(step, **fields):
        until(lambda state: state["band"]["connected"])
        ask(f"steps/{step}", fields)
        return finish(step)

    shelf = folder / "page"
    recording = dataclasses.replace(Wearer().record(60), person="P01", side="left", board=BOARD)
    graspband.save(recording, shelf / "day")
    with (
        graspband.VirtualBand(board, world=worn(board)) as virtual,
        Monitor(virtual.address, folder=shelf, diary=folder / "diary") as monitor,
    ):
        ask("")
        run("install", board=BOARD)
        run("configure", wearer="P01", side="left", goal=100)
        ask("steps/record", {"protocol": "default", "labels": "cues", "notes": ""})
        until(lambda state: state["take"] and state["take"]["recorded_s"] > 0.5)
        for control in ("pause", "resume", "redo", "hold", "release", "stop"):
            ask("control", {"control": control})
        finish("record")
        trained = run("train", recordings=["day"], grasp=["grasp"])
        run("flash", model=run("calibrate", model=trained, recording="day"))
        until(lambda state: state["band"]["connected"] and state["traces"])
        run("sync", erase=False)
        for route in ("shelf", "report.html", "report.csv"):
            ask(route)
    return lines
