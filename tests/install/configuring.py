"""Configuring this checkout with CMake, and reading what it decided."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from hoomd_copy import ROOT

CMAKE = shutil.which("cmake", path=Path(sys.executable).parent) or "cmake"


class Build:
    """A build folder. With one for all tests, CMake examines the compiler only once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def configure(self, mode: str, variables: dict[str, object]) -> tuple[int, str]:
        """The exit status, and all that was printed."""
        forget = ["-UHOOMD_*", "-UMPI*", "-Ucereal*", "-ULOCALTHERMO_*"]
        options = {"Python_EXECUTABLE": sys.executable, "LOCALTHERMO_COMPONENT": mode} | variables
        definitions = [f"-D{name}={value}" for name, value in options.items()]
        done = subprocess.run(
            [CMAKE, "-S", ROOT, "-B", self.folder, *forget, *definitions],
            env={name: value for name, value in os.environ.items() if "HOOMD" not in name},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        return done.returncode, done.stdout

    def recorded(self, name: str) -> str:
        """A text that the offline module would be compiled with."""
        header = (self.folder / "cpp" / "generated" / "Build.h").read_text()
        match = re.search(rf'{name} = (?:R"text\((.*)\)text"|"(.*)");', header)
        assert match is not None, header
        return match[1] or match[2] or ""

    def has_target(self, name: str) -> bool:
        """Whether the generated build would make it."""
        return f"/{name}.dir" in (self.folder / "CMakeFiles" / "TargetDirectories.txt").read_text()

    def left_out(self, **variables: object) -> str:
        """The message with which AUTO leaves out the component."""
        status, output = self.configure("AUTO", variables)
        assert status == 0, output
        assert self.has_target("_core") and not self.has_target("_component")
        return self.recorded("component_obstacle")

    def obstacle(self, **variables: object) -> str:
        """That message, with which ON must stop."""
        message = self.left_out(**variables)
        status, output = self.configure("ON", variables)
        assert status != 0 and "The component is required" in output and message in output, output
        return message

    def expect_component(self, **variables: object) -> None:
        """AUTO must find nothing in the way."""
        status, output = self.configure("AUTO", variables)
        assert status == 0 and self.has_target("_component"), output
        assert self.recorded("component_obstacle") == ""
