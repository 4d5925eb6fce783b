"""What the page's buttons do. Each calls the functions that the commands call."""

from .bands import BandSteps
from .cued import CuedSteps
from .models import ModelSteps
from .wearers import WearerSteps

# For each step, the class with a method of that name, and what the page says as it begins.
STEPS: dict[str, tuple[type, str]] = {
    "look": (BandSteps, "Looking for bands"),
    "select": (BandSteps, "Connecting"),
    "identify": (BandSteps, "Connecting"),
    "configure": (BandSteps, "Saving"),
    "hand_over": (BandSteps, "Saving the band's counts"),
    "sync": (BandSteps, "Fetching"),
    "record": (CuedSteps, "Starting"),
    "check": (CuedSteps, "Starting"),
    "train": (ModelSteps, "Training"),
    "calibrate": (ModelSteps, "Adapting"),
    "flash": (ModelSteps, "Connecting"),
    "install": (ModelSteps, "Connecting"),
    "add": (WearerSteps, "Saving"),
    "describe": (WearerSteps, "Saving"),
    "assign": (WearerSteps, "Moving"),
    "refile": (WearerSteps, "Moving"),
}
