"""Record, train and flash wearable bands that count grasps. A research tool, not a medical device."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import BandError, GraspbandError, ModelError, RecordingError

# Each name is loaded on first use, so that the command line starts without NumPy or scikit-learn.
_HOMES = {
    "Band": "bands.client",
    "CountedGrasp": "models.live_counting",
    "Decision": "bands.live",
    "HostModel": "models.host_model",
    "LiveCounter": "models.live_counting",
    "Model": "models.model",
    "Recording": "recordings",
    "Samples": "bands.live",
    "Span": "recordings",
    "Stream": "recordings",
    "VirtualBand": "virtual.band",
    "calibrate": "training.calibration",
    "check": "collecting.count_check",
    "count": "models.counting",
    "evaluate": "models.evaluation",
    "export": "models.export",
    "extract": "signals.extract",
    "flash": "flashing.flash",
    "label": "signals.labelling",
    "live": "sources.running",
    "load": "recordings",
    "load_board": "boards",
    "load_model": "models.model",
    "open_source": "sources",
    "record": "collecting.recorder",
    "save": "recordings",
    "save_study": "views.study",
    "study": "studies.running",
    "sync": "diary.syncing",
    "train": "training.train",
    "write_report": "views.report",
}
__all__ = ["BandError", "GraspbandError", "ModelError", "RecordingError", "methods", *_HOMES]

if TYPE_CHECKING:
    from . import methods as methods
    from .bands.client import Band as Band
    from .bands.live import Decision as Decision
    from .bands.live import Samples as Samples
    from .boards import load_board as load_board
    from .collecting.count_check import check as check
    from .collecting.recorder import record as record
    from .diary.syncing import sync as sync
    from .flashing.flash import flash as flash
    from .models.counting import count as count
    from .models.evaluation import evaluate as evaluate
    from .models.export import export as export
    from .models.host_model import HostModel as HostModel
    from .models.live_counting import CountedGrasp as CountedGrasp
    from .models.live_counting import LiveCounter as LiveCounter
    from .models.model import Model as Model
    from .models.model import load_model as load_model
    from .recordings import Recording as Recording
    from .recordings import Span as Span
    from .recordings import Stream as Stream
    from .recordings import load as load
    from .recordings import save as save
    from .signals.extract import extract as extract
    from .signals.labelling import label as label
    from .sources import open_source as open_source
    from .sources.running import live as live
    from .studies.running import study as study
    from .training.calibration import calibrate as calibrate
    from .training.train import train as train
    from .views.report import write_report as write_report
    from .views.study import save_study as save_study
    from .virtual.band import VirtualBand as VirtualBand


def __dir__() -> list[str]:
    return sorted(__all__)


def __getattr__(name: str) -> Any:
    if name == "methods":
        return import_module(".methods", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
