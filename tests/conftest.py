import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party data, which is not part of the project."""
    folder = os.environ.get("ALM_REFERENCE_DATA")
    if not folder:
        pytest.skip("ALM_REFERENCE_DATA does not name a folder of reference data")
    return Path(folder).resolve()


@pytest.fixture
def insurer(tmp_path):
    from tests.insurers import Insurer

    return Insurer(tmp_path / "insurer")


@pytest.fixture(scope="session")
def life_result():
    import alm
    from tests.insurers import LIFE

    return alm.run(alm.load(LIFE))
