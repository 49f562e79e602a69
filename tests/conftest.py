import gc
import os

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin on the other tests' core
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each collection after a window's test walks through every peer's modules


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Logs, preferences and recovery files of a test stay out of the user's own."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TIELINE_HOME", str(home))
    return home
