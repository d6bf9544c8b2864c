"""The portal's own settings, on a scratch folder."""

import atexit
import os
import shutil
import tempfile

os.environ["AMAGUMO_DATA_DIR"] = tempfile.mkdtemp(prefix="amagumo-tests-")
os.environ["AMAGUMO_MAX_REQUESTS_A_MINUTE"] = "100000"
atexit.register(shutil.rmtree, os.environ["AMAGUMO_DATA_DIR"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if DATABASES["default"]["ENGINE"] == "portal.db.embedded":  # noqa: F405
    # pytest-django knows only Django's own SQLite backend to be in memory, and would name a file.
    DATABASES["default"]["TEST"] = {"NAME": ":memory:"}  # noqa: F405
