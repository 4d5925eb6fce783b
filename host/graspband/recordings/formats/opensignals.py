"""OpenSignals text, from BITalino and biosignalsplux devices: a JSON header over a table."""

import json

import numpy as np

from ..reading.names import Meaning
from ..reading.request import Request
from ..reading.sheet import Column, Contents, Sheet
from ..reading.source import InputFile
from ..reading.table import read_columns


def recognises(source: InputFile) -> bool:
    return "".join(source.head_lines[:1]).startswith("# OpenSignals Text File Format")


def meaning_of_sensor(sensor: str) -> Meaning:
    sensor = sensor.upper()
    if "EMG" in sensor:
        return Meaning("emg")
    if sensor.startswith("FSR"):
        return Meaning("fsr")
    return Meaning("acc" if sensor.startswith(("ACC", "XYZ")) else "other")


def read(source: InputFile) -> Contents:
    request = source.request
    names: list[str] = []
    meanings: list[Meaning] = []
    with source.through("an OpenSignals file"):
        header = json.loads(source.head_lines[1].strip("# \t"))
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        rate_hz = float(devices[0]["sampling rate"])
        for number, device in enumerate(devices, 1):
            sensors = dict(zip(device["label"], device["sensor"], strict=False))
            for name in device["column"]:
                names.append(f"{name}_{number}" if number > 1 else str(name))
                role = Meaning("counter" if name == "nSeq" else "unused")
                meanings.append(meaning_of_sensor(sensors[name]) if name in sensors else role)
    columns = read_columns(["", "", *source.head_lines[2:]], source.blocks(), request, names)
    if len(columns) != len(names):
        raise request.error(
            f"its header names {len(names)} columns and it has {len(columns)}. Export it again."
        )
    for column, meaning in zip(columns, meanings, strict=True):
        column.meaning = meaning
    check_emg(columns, request)
    return Contents("OpenSignals", [Sheet(columns, rate_hz)])


def check_emg(columns: list[Column], request: Request) -> None:
    """These converters put an EMG at rest in the middle of their range, never at 0."""
    flat = [each.name for each in columns if each.meaning.role == "emg" and np.mean(each.values == 0) > 0.25]
    if flat and "," not in (request.kind or "") and not request.channels:
        request.warn(
            f"its header calls {', '.join(flat)} EMG, but they rest at 0 as an FSR does. "
            "If the header is wrong, give each channel's kind, as in --kind emg,emg,fsr,fsr."
        )
