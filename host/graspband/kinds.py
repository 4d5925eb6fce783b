"""The kinds of sensor. A new one is a name and an entry here, and a number in firmware/link.toml."""

from dataclasses import dataclass
from typing import Literal, get_args

# A "label" sensor tells when the hand grasps. Like "other", it never feeds a model.
StreamKind = Literal["fsr", "emg", "acc", "gyro", "label"]
Kind = Literal[StreamKind, "other"]


@dataclass(frozen=True)
class SensorKind:
    names: str  # a regular expression for what people call it in a column's name
    table: str  # the table of the board file that describes the sensor
    first_channel: int = 0  # its place among the channels that the sensor's driver reads
    range_key: str | None = None  # for a sensor of motion, the board file's key for its full scale


SENSOR_KINDS: dict[StreamKind, SensorKind] = {
    "fsr": SensorKind("fsr|fmg", "fsr"),
    "emg": SensorKind("s?emg", "emg"),
    "acc": SensorKind("acc|accl|accel|accelero|accelerometer|acceleration", "imu", 0, "acc_range_g"),
    "gyro": SensorKind("gyro|gyr|gyroscope", "imu", 3, "gyro_range_dps"),
    "label": SensorKind("labelsensor|piston|lask", "label"),
}

KINDS: tuple[Kind, ...] = get_args(Kind)
STREAM_KINDS = tuple(SENSOR_KINDS)
MODEL_KINDS = tuple(kind for kind in STREAM_KINDS if kind != "label")
# These have the three channels x, y and z.
MOTION_KINDS = tuple(kind for kind in STREAM_KINDS if SENSOR_KINDS[kind].table == "imu")
