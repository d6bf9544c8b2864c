"""The manual's pages, and a shell as their reader has it."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")])
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not re.match("DJANGO|AMAGUMO|DATABASE", name)
} | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "LANGUAGE": "en"}


def blocks(page):
    """Return the language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = "".join(code for language, code in blocks(page) if language == "sh")
    return [line.split(" #")[0].strip() for line in lines.replace("\\\n", "").splitlines() if line]


def run(language, code, folder):
    """Return all that a block prints."""
    words = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
    done = subprocess.run(
        [*words, code], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
