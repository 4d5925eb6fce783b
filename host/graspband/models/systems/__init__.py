"""The published systems that run only on the host, as stored data and the code that runs it."""

from typing import Annotated

from pydantic import Field

from .early_intent import EarlyIntent
from .emg_imu import EmgImu
from .emg_spotting import EmgSpotting

System = Annotated[EmgSpotting | EmgImu | EarlyIntent, Field(discriminator="method")]
