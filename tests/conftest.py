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


SLOW = ("browser", "service", "heavy")
# Locks, transactions, migrations and spatial queries are where SQLite and PostGIS differ.
ON_BOTH = {
    f"test_{name}.py"
    for name in ("data_api", "jobs", "operations", "promises", "storage", "uploads", "warnings")
}


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help=f"also run the tiers {', '.join(SLOW)}")


def pytest_itemcollected(item):
    folder, fixtures = item.path.parent.name, set(item.fixturenames)
    for mark, is_so in (
        ("browser", "page" in fixtures),
        ("service", folder in ("service", "end_to_end")),
        ("database", folder == "end_to_end" or fixtures & {"db", "transactional_db"}),
        ("database", item.get_closest_marker("django_db")),
        ("both", item.path.name in ON_BOTH),
    ):
        if is_so:
            item.add_marker(mark)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Slow tests run with --slow, or when nothing else was asked for."""
    slow = {item for item in items if any(map(item.get_closest_marker, SLOW))}
    if not config.getoption("slow") and len(slow) < len(items):
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]
    # The demo and the services take minutes. They go first, so that none is left to run alone.
    items.sort(key=lambda i: (i.path.name != "test_demo.py", not i.get_closest_marker("service")))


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
