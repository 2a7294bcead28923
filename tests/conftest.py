import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def real_data():
    """The folder of real fills. They belong to other people, so the repository holds none."""
    folder = os.environ.get("FEESMITH_REAL_DATA")
    if not folder:
        pytest.skip("set FEESMITH_REAL_DATA to a folder of real fills")
    return Path(folder)
