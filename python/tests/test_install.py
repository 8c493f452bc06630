"""Every way to install matsketch runs the README's examples, in an empty directory."""

import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pyarrow
import pytest
from conftest import ROOT

README = (ROOT / "README.md").read_text()


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    directory, platform = tmp_path_factory.mktemp("dist"), "/".join(call("go", "env", "GOOS", "GOARCH").split())
    call("make", "dist", f"PLATFORMS={platform}", f"DIST={directory}", cwd=ROOT)
    return directory


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_python_example(dist, source):
    """The environment borrows NumPy and pyarrow from this one, which spares their download."""
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a clone")
    call(sys.executable, "-m", "venv", "--without-pip", "env")
    borrowed = {str(Path(module.__file__).parents[1]) for module in (np, pyarrow)}
    (next(Path("env").glob("lib/*/site-packages")) / "borrowed.pth").write_text("\n".join(borrowed))
    package = next(dist.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}#subdirectory=python"
    clean = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "MATSKETCH_BINARY")}
    call(sys.executable, "-m", "pip", "--python", "env/bin/python", "install", package, env=clean)
    assert "matsketch version" in call("env/bin/matsketch", "--version")
    example = re.search(r"```python\n(.*?)```", README, re.DOTALL)[1]
    assert "(10, 64, 64)" in call("env/bin/python", "-c", example, env={"PATH": os.defpath})


def test_command_line_example(dist):
    with tarfile.open(next(dist.glob("*.tar.gz"))) as archive:
        archive.extractall(filter="data")
    example = re.search(r"```sh\n(wake .*?)```", README, re.DOTALL)[1].replace("wake |", "wake --snapshots 40 |")
    path = f"{next(Path.cwd().glob('matsketch*'))}{os.pathsep}{os.defpath}"
    call("bash", "-eo", "pipefail", "-c", example, env={"PATH": path})
    assert np.load("factors.npz")["S"].shape == (20,)
