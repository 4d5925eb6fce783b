"""Guided recording: the protocols that say what to ask of a wearer, and the guide that asks it."""

from .prompting import Guide, Prompt
from .protocols import Cue, Protocol, load_protocol, shipped_protocols

__all__ = ["Cue", "Guide", "Prompt", "Protocol", "load_protocol", "shipped_protocols"]
