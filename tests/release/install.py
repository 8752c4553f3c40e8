"""Installs the last commit as a user would, and runs installed.py outside the checkout.

For each Python, that is from a wheel built from the sdist and from a git URL, each with the
oldest and with the newest dependencies that pyproject.toml allows. "Oldest" is the first release
that has a wheel for that Python. It needs git and the `release` extra, and builds the core twice
for each Python, so ccache pays: set CMAKE_CXX_COMPILER_LAUNCHER.
"""

import argparse
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
PIP, UV = ([sys.executable, "-m", tool, "--quiet"] for tool in ("pip", "uv"))
RESOLUTIONS = {"oldest": "lowest-direct", "newest": "highest"}


def run(*words, folder):
    subprocess.run(words, cwd=folder, check=True)


class Environment:
    def __init__(self, python, age, checkout, folder):
        self.folder, self._age, self._project = folder, age, checkout / "pyproject.toml"
        self.python = (
            folder / age / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
        )
        self._title = f"{python}, {age} dependencies"
        run(*UV, "venv", "--no-python-downloads", "--python", python, age, folder=folder)

    def pip(self, *words):
        run(*PIP, "--python", self.python, *words, folder=self.folder)

    def add_dependencies(self, extras=()):
        """pip has no way to ask for the oldest."""
        choice = "--resolution", RESOLUTIONS[self._age], "--only-binary", ":all:", "--upgrade"
        wanted = "-r", self._project, *(f"--extra={extra}" for extra in extras)
        run(*UV, "pip", "install", "--python", self.python, *choice, *wanted, folder=self.folder)

    def check(self, route, *flags):
        print(f"{self._title}, {route}: ", end="", flush=True)
        run(
            self.python,
            self._project.parent / "tests/release/installed.py",
            *flags,
            folder=self.folder,
        )


def check_python(python, checkout, sdist, folder):
    project = tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True).strip()
    environments = [Environment(python, age, checkout, folder) for age in RESOLUTIONS]
    environments[0].pip("wheel", "--no-deps", sdist)
    (wheel,) = folder.glob("*.whl")
    for environment in environments:
        environment.add_dependencies()
        environment.pip("install", "--no-deps", wheel)
        environment.check("wheel alone", "--bare")
        environment.add_dependencies(project["tool"]["cibuildwheel"]["test-extras"])
        environment.check("wheel")
        # Given a commit, pip keeps what it built, so the second environment needs no build.
        source = f"git+{checkout.as_uri()}@{commit}"
        environment.pip("install", "--no-deps", "--force-reinstall", source)
        environment.check("git URL")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="*", default=["3.11", "3.12", "3.13"], help="or paths")
    pythons = parser.parse_args().pythons
    with TemporaryDirectory() as name:
        scratch = Path(name)
        run("git", "clone", "--quiet", ROOT, checkout := scratch / "checkout", folder=scratch)
        run(*UV, "build", "--sdist", "--out-dir", scratch, checkout, folder=scratch)
        (sdist,) = scratch.glob("*.tar.gz")
        for number, python in enumerate(pythons):
            (folder := scratch / str(number)).mkdir()
            check_python(python, checkout, sdist, folder)


if __name__ == "__main__":
    main()
