from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def sample():
    return lambda name: pd.read_csv(Path(__file__).parent / "samples" / f"{name}.csv")
