"""A released import path. The code is in `graspband.collecting.guide`."""

from ..collecting.guide import Cue, Guide, Prompt, Protocol, load_protocol, shipped_protocols

__all__ = ["Cue", "Guide", "Prompt", "Protocol", "load_protocol", "shipped_protocols"]
