import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

# The commands follow the machine's language, and the tests expect English.
os.environ["LANGUAGE"] = "en"

DATA = Path(os.environ.get("AMAGUMO_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


@pytest.fixture(scope="session")
def data():
    """The folder of real public files, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the real data is absent; AMAGUMO_TEST_DATA names its folder")
    return DATA


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The demo's test takes minutes. It goes first, so that others run the rest meanwhile."""
    items.sort(key=lambda item: item.path.name != "test_demo.py")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _no_skips_in_ci((yield))


def _no_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = (
            "failed",
            f"Under CI a skip is a failure: {report.longrepr}",
        )
    return report
