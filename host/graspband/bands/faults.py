"""What to do about each fault that a band reports."""

from .client import Status

_FAULTS = {
    "imu": "the IMU (motion sensor) does not answer. Check its wiring",
    "clock": "the clock chip does not answer, so the time is lost at each power-off. Check its wiring",
    "converter": "an analogue-to-digital converter does not answer. Check its wiring",
    "storage": "the band failed to store its log. Flash it with --full",
    "rate": "the band cannot keep up with its sampling rate. Lower the rate, or use a smaller model",
    "battery": "the battery is low. Take the band off and charge it",
    "display": (
        "the display does not answer, so the band signals its count in pulses instead. Check its wiring "
        "and address"
    ),
}


def fault_advice(status: Status) -> list[str]:
    return [f"{_FAULTS[fault]}." for fault in status.faults]
