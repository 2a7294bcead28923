import pytest

import feesmith
from feesmith.store import Store
from tests.store.trading import OPENING


@pytest.fixture(scope="session")
def schedule():
    return feesmith.load("gx/mainnet")


@pytest.fixture(scope="session")
def dearer():
    return feesmith.load("gx/mainnet", params={"spot_taker_rate": "0.2%"})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.db"


@pytest.fixture
def store(path, schedule):
    with Store(path, schedule) as opened:
        opened.submit(OPENING)
        yield opened
