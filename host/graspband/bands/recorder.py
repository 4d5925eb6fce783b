"""A released import path. The code is in `graspband.collecting.recorder`."""

from ..collecting.recorder import Recorder, record

__all__ = ["Recorder", "record"]
