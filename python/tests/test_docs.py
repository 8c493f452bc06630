"""The examples in the docs run as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

PAGES = [page for page in sorted((ROOT / "docs").glob("*.md")) if "```sh" in page.read_text()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page):
    """A Python block that starts with a file name is saved, and every sh block is run."""
    path = os.pathsep.join([str(ROOT / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        if name := re.match(r"# (\w+\.py)\n", code):
            Path(name[1]).write_text(code)
        elif language == "sh":
            command = ["bash", "-eo", "pipefail", "-c", code]
            done = subprocess.run(command, env={**os.environ, "PATH": path}, capture_output=True, text=True)
            assert done.returncode == 0, code + done.stderr
