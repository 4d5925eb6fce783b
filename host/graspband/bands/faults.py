"""What to do about each fault that a band reports."""

from .client import Status

_FAULTS = {
    "imu": "the IMU does not answer. Check its wiring",
    "clock": "the clock chip does not answer, so the time is lost at each power-off. Check its wiring",
    "converter": "a converter does not answer. Check its wiring",
    "storage": "the band failed to store its log. Flash it with --full",
    "rate": "the band cannot hold its sampling rate. Lower the rate, or use a smaller model",
    "battery": "the battery is low. Charge it, off the wrist",
    "display": "the display does not answer, so the count is given in pulses. Check its wiring and address",
}


def fault_advice(status: Status) -> list[str]:
    return [f"{_FAULTS[fault]}." for fault in status.faults]
