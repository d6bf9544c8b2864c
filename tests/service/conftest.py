import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.service.stack import POSTGRES, Postgres


@pytest.fixture(scope="session")
def postgres():
    if not (POSTGRES and shutil.which("redis-server")):
        pytest.skip("PostgreSQL and Redis are not installed")
    with TemporaryDirectory() as folder:  # pytest's own is closed to the user postgres
        server = Postgres(Path(folder))
        yield server
        server.crash()
