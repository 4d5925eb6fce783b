"""Messages name the command that mends a fault. On the page, the cure is a button instead."""

import logging
import re

from ...errors import GraspbandError

_CURES = {
    r"Run `graspband sync --erase` first.*": "Hand it over in step 1, which saves and clears them.",
    r"run `graspband calibrate`": "adapt the model in step 3",
    r", or flash it with `graspband flash.*": ". If it is newly built, install the firmware below.",
    r"with `graspband flash`": "in step 4",
    r"Flash it with --model": "Put one on it in step 4",
    r"with --goal": "in step 1",
    r"`graspband wearers --assign` gives them to someone": "They are listed under the wearers",
    r"with `graspband wearers --assign` after a sync": "under the list of wearers",
    r", and name the grasps with --grasp": ", as the guided movements do",
    r"Name its label column with --label.*": "Leave it out, or record again with guided movements.",
    r"so the scores hold for only one placement of the band and will be lower": "so it will count less well",
}


def for_the_page(message: str) -> str:
    for command, button in _CURES.items():
        message = re.sub(command, button, message)
    return message


def explain(error: Exception) -> str:
    if isinstance(error, GraspbandError | OSError):
        return for_the_page(str(error))
    logging.getLogger(__name__).error("a fault in graspband itself", exc_info=error)
    return f"the program itself failed: {error!r}. Its terminal has the details."
