"""Compile the Go engine into the wheel, as a script that pip puts on the path. GOOS and GOARCH choose the platform."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The binary is static, so it runs with any C library.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class Engine(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        clone = Path(self.root).parent
        if not shutil.which("go") or not (clone / "go.mod").exists():
            raise RuntimeError("the wheel is built with Go 1.26 or later, in a whole clone of matsketch")
        system, machine = subprocess.check_output(["go", "env", "GOOS", "GOARCH"], cwd=clone, text=True).split()
        self.scratch = tempfile.TemporaryDirectory()
        binary = Path(self.scratch.name, "matsketch.exe" if system == "windows" else "matsketch")
        command = ["go", "build", "-trimpath", "-ldflags", "-s -w", "-o", str(binary), "./cmd/matsketch"]
        subprocess.run(command, cwd=clone, env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        platform = PLATFORMS.get(f"{system}/{machine}")
        build_data.update({"tag": f"py3-none-{platform}"} if platform else {"infer_tag": True}, pure_python=False)
        build_data["shared_scripts"][str(binary)] = binary.name
        build_data["extra_metadata"][str(clone / "LICENSE")] = "LICENSE"
