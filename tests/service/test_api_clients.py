"""The API as others' programs meet it: OWSLib, schemathesis, and the manual's own examples."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from owslib.ogcapi.edr import EnvironmentalDataRetrieval

from tests.samples import gauge_text, radar_dataset, save
from tests.service.stack import ROOT, Stack

ENDS = ["09:00", "10:00"]
CHECKS = "not_a_server_error,response_schema_conformance,ignored_auth"


@pytest.fixture(scope="module")
def stack(postgres, tmp_path_factory):
    """A radar of 2 mm under gauges of 4 mm. The token is an analyst's, who can set no webhook."""
    folder = tmp_path_factory.mktemp("clients")
    stack = Stack(folder, postgres.new_database(), AMAGUMO_DATA_DIR=str(folder / "data"))
    stack.environment["AMAGUMO_HTTPS_PROXY"] = "false"
    try:
        stack.start(
            sys.executable,
            "-m",
            "portal.cli",
            "serve",
            "--port",
            stack.environment["AMAGUMO_PORT"],
            environment=stack.environment,
        )
        stack.connect("analyst")
        del stack.headers["X-Forwarded-Proto"]
        sources = [stack.source("radar"), stack.source("gauges", stamp="end")]
        stack.upload(save(radar_dataset(2, ENDS), folder / "radar.nc").read_bytes(), sources[0])
        stack.upload(gauge_text(4, ENDS), sources[1])
        stack.settle()
        stack.api("regions", "post", json={"name": "Hakata", "sources": sources})
        stack.settle()
        yield stack
    finally:
        stack.stop()


def test_owslib_finds_the_collections_and_queries_them(stack):
    client = EnvironmentalDataRetrieval(f"{stack.url}/api/v1/edr", headers=stack.headers)
    assert any("ogcapi-edr-1" in name for name in client.conformance()["conformsTo"])
    assert client.api()["info"]["title"] == "Amagumo"
    assert set(client.data()) == {"analysis-1", "source-1", "source-2"}
    places = {
        "position": ({"coords": "POINT(130.2 33.15)"}, 1),
        "area": ({"coords": "POLYGON((130 33,130.1 33,130.1 33.1,130 33.1,130 33))"}, 100),
        "cube": ({"bbox": [130, 33, 130.2, 33.1]}, 200),
    }
    for kind, (place, cells) in places.items():
        coverage = client.query_data(
            "analysis-1",
            kind,
            datetime_="2024-07-01T10:00Z",
            parameter_names=["precipitation_amount"],
            **place,
        )
        assert coverage["ranges"]["precipitation_amount"]["values"] == pytest.approx(
            [4] * cells, 0.01
        )


def test_the_manuals_examples_run(stack, tmp_path):
    (tmp_path / "gauges.csv").write_text(gauge_text(5, ["20:00"], zone=""))
    token = stack.headers["Authorization"].removeprefix("Bearer ")
    environment = stack.environment | {"AMAGUMO": stack.url, "TOKEN": token}
    runners = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    printed = {
        language: subprocess.check_output(
            [*runners[language], code], cwd=tmp_path, env=environment, text=True
        )
        for language, code in blocks
    }
    assert "lon,lat,start,end,precipitation_amount" in printed["sh"]
    assert (tmp_path / "rain.nc").read_bytes().startswith(b"\x89HDF")
    assert float(printed["python"]) == pytest.approx(8, 0.01)


def test_schemathesis_finds_no_crash_and_no_answer_outside_the_schema(stack, tmp_path):
    command = [
        Path(sys.executable).with_name("schemathesis"), "run", f"{stack.url}/api/v1/schema",
        f"--header=Authorization: {stack.headers['Authorization']}", f"--checks={CHECKS}",
        "--phases=fuzzing", "--max-examples=8", "--seed=1", "--no-shrink", "--max-redirects=0",
    ]  # fmt: skip
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-12_000:]
    assert int(re.search(r"Tested: (\d+)", run.stdout)[1]) > 80
