import pytest

from avr.bench import Built, one_sensor, with_imu
from graspband.flashing.setup import setup_for


@pytest.fixture(scope="session")
def presses(tmp_path_factory):
    return Built(one_sensor(), tmp_path_factory.mktemp("presses"))


@pytest.fixture(scope="session")
def loaded(tmp_path_factory, simulated_model):
    """16 FSRs and the label sensor at 50 Hz, an IMU at 100 Hz, and a model of trees."""
    return Built(setup_for(with_imu(), simulated_model), tmp_path_factory.mktemp("loaded"))
