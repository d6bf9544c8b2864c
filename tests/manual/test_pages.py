"""What the manual links to exists, and what it tells you to type is taken."""

import re
import shlex
import shutil
from pkgutil import resolve_name

import pytest
import requests

from portal.cli.main import _parser
from tests.manual.pages import ENVIRONMENT, PAGES, ROOT, blocks, commands, run
from tests.samples import gauge_text, radar_dataset, save
from tests.service.stack import Processes, until

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_and_paths_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists()
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    for path in re.findall(r"`((?:analysis|portal|tests|benchmarks)/[\w/.]+)`", prose):
        assert (ROOT / path).exists()


@every_page
def test_commands_have_the_flags_that_are_shown(page):
    for line in commands(page):
        program, *words = shlex.split(line)
        if program.endswith("amagumo") and "FILE" not in line:
            _parser(words[0]).parse_args(words)


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


@pytest.mark.service
def test_the_readmes_commands_run(tmp_path):
    demo, suite, analyse = commands("README.md")
    assert commands("README.ja.md") == [demo, suite, analyse]
    assert suite in (ROOT / ".ci/run").read_text()

    (tmp_path / ".venv").symlink_to(ROOT / ".venv")
    save(radar_dataset(2), tmp_path / "radar.nc")
    (tmp_path / "gauges.csv").write_text(gauge_text(4))
    assert "withheld" in run("sh", analyse, tmp_path)

    processes, elsewhere = Processes(tmp_path), f"ARGS=--port=0 --data-dir={tmp_path}/demo"
    try:
        log = processes.start(*demo.split(), "-C", ROOT, elsewhere, environment=ENVIRONMENT).log
        link = until(lambda: re.search(r"http://\S+", log.read_text()))[0]
        assert "Kyushu" in requests.get(link).text
    finally:
        processes.stop()


def test_the_guides_method_and_reader_work_as_one_file_each(tmp_path):
    for package in ("analysis", "verification", "tests"):
        shutil.copytree(ROOT / package, tmp_path / package)
    files = {code.split()[1]: code for _language, code in blocks("docs/extending.md")}
    for name, code in files.items():
        (tmp_path / name).write_text(code)
    tests = " ".join(name for name in files if name.startswith("tests/"))
    pytest_alone = "python -m pytest -p no:django --import-mode=importlib"
    assert "2 passed" in run("sh", f"{pytest_alone} {tests}", tmp_path)


def test_the_functions_that_stand_for_the_papers_sections_exist():
    names = re.findall(
        r"`((?:analysis|verification)\.[\w.]+)`", (ROOT / "docs/papers.md").read_text()
    )
    assert len(names) > 40
    assert all(callable(resolve_name(name)) for name in names)
