# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the tests of the command and of an installation share."""
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

PATIENCE = 60

# The leak tracer would write among the output that is checked, and no test is
# to open a window.
for variable in ("GST_TRACERS", "GST_DEBUG", "DISPLAY", "WAYLAND_DISPLAY"):
    os.environ.pop(variable, None)
# Nor is one to find a device.
os.environ["GST_PLUGIN_FEATURE_RANK"] = ",".join(
    f"{sink}:NONE" for sink in (
        "alsasink", "pulsesink", "pipewiresink", "jackaudiosink", "osssink",
        "oss4sink", "openalsink", "kmssink", "dfbvideosink", "glimagesink",
        "waylandsink"))


class Case(unittest.TestCase):
    """Its tests share a temporary folder, which is the current one."""

    folder: Path

    @classmethod
    def setUpClass(cls) -> None:
        temporary = tempfile.TemporaryDirectory()
        cls.addClassCleanup(temporary.cleanup)
        cls.folder = Path(temporary.name)
        os.chdir(cls.folder)


def run(*command: str | Path, status: int = 0,
        given: bytes = b"") -> tuple[str, str]:
    """Gives the standard output and error of a command that ends as told."""
    done = subprocess.run(command, input=given, capture_output=True,
                          timeout=PATIENCE)
    output = done.stdout.decode(), done.stderr.decode()
    if done.returncode != status:
        raise AssertionError(f"{command} gave {done.returncode}: {output}")
    return output


def make_clip(name: str, seconds: float, arguments: str = "") -> None:
    """H.264 at 25 frames a second, and AAC."""
    run("ffmpeg", *shlex.split(
        f"-v error -f lavfi -i testsrc=s=96x64:r=25:d={seconds} "
        f"-f lavfi -i sine=r=8000:d={seconds} {arguments} -pix_fmt yuv420p "
        f"-c:v libx264 -preset ultrafast -g 25 -c:a aac"), f"file:{name}")
