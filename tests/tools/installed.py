# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: installed.py BUILD-FOLDER PREFIX LIBDIR [TEST...]

Installs the build somewhere else than its prefix, and uses only that copy.
"""
import json
import os
import re
import shlex
import sys
import unittest
from pathlib import Path
from unittest import mock

from interface import interface, symbols
from support import Case, make_clip, run

BUILD, PREFIX, LIBDIR = (sys.argv.pop(1) for _ in range(3))
HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "tools/examples"


def compile_c(*arguments: str | Path) -> None:
    flags, _ = run("pkg-config", "--cflags", "--libs", "gstreamer-nu-1.0")
    run("cc", "-std=c11", "-Wall", "-Werror", *arguments, *shlex.split(flags))


class Installed(Case):
    prefix: Path
    libdir: Path

    @classmethod
    def setUpClass(cls) -> None:
        super().setUpClass()
        run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir",
            cls.folder)
        cls.prefix = cls.folder / PREFIX.lstrip("/")
        cls.libdir = cls.prefix / LIBDIR
        pc = cls.libdir / "pkgconfig/gstreamer-nu-1.0.pc"
        pc.write_text(
            re.sub("^prefix=.*", f"prefix={cls.prefix}", pc.read_text()))

        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.pop("GST_NU_EXTRACTOR_PATH", None)
        # Its own registry, begun from the suites' so as not to scan it all.
        registry = Path(os.environ["GST_REGISTRY"])
        if registry.exists():
            Path("registry.bin").write_bytes(registry.read_bytes())
        os.environ.update(GST_PLUGIN_PATH=str(cls.libdir / "gstreamer-1.0"),
                          GST_REGISTRY=str(cls.folder / "registry.bin"),
                          PKG_CONFIG_PATH=str(pc.parent))
        make_clip("clip.mp4", 0.4)

    def nuplay(self, *arguments: str, status: int = 0) -> str:
        return run(self.prefix / "bin/gst-nuplay-1.0", "--video-sink=fakesink",
                   "--audio-sink=fakesink", *arguments, status=status)[0]

    def headers(self) -> list[Path]:
        found = sorted(self.prefix.glob("include/gstreamer-1.0/gst/nu/*.h"))
        self.assertIn("nu.h", [header.name for header in found])
        return found

    def test_plays_with_only_the_plugin_path_set(self) -> None:
        self.assertIn(str(self.libdir), run("gst-inspect-1.0", "nuplayer")[0])
        self.assertIn("frames-rendered: 10\n",
                      self.nuplay("--stats", "clip.mp4"))
        self.assertTrue(
            (self.prefix / "share/man/man1/gst-nuplay-1.0.1").exists())

    def test_each_header_compiles_alone(self) -> None:
        users = {f"{h.stem}.c": h.name for h in self.headers()}
        for user, header in users.items():
            Path(user).write_text(f"#include <gst/nu/{header}>\n")
        compile_c("-fsyntax-only", "-Wextra", "-Wpedantic", *users)

    def test_library_exports_what_its_headers_declare(self) -> None:
        library = self.libdir / "libgstnu-1.0.so"
        declared = re.findall(
            r"^GST_NU_API [^;(]*?(\w+) \(",
            "".join(header.read_text() for header in self.headers()),
            re.MULTILINE)
        self.assertEqual(sorted(symbols(library)), sorted(declared))
        self.assertEqual([n for n in declared if n[:7] != "gst_nu_"], [])
        self.assertIn("soname: [libgstnu-1.0.so.0]",
                      run("readelf", "--dynamic", library)[0])

    def test_nothing_public_has_gone(self) -> None:
        promised = (HERE / "interface.txt").read_text().splitlines()
        present = interface(self.libdir / "libgstnu-1.0.so")
        self.assertEqual(set(promised) - set(present), set())

    def check_player(self, *command: str | Path) -> None:
        self.assertRegex(run(*command, "clip.mp4")[0],
                         r"^Playing 0\.\d s\nCompleted\n$")
        self.assertIn("missing", run(*command, "missing", status=1)[1])

    def test_c_player(self) -> None:
        compile_c(EXAMPLES / "player.c", "-o", "player",
                  f"-Wl,-rpath,{self.libdir}")
        self.check_player("./player")

    def test_python_player(self) -> None:
        typelibs = self.libdir / "girepository-1.0"
        if not typelibs.exists():
            self.skipTest("built without introspection")
        with mock.patch.dict(os.environ, GI_TYPELIB_PATH=str(typelibs),
                             LD_LIBRARY_PATH=str(self.libdir)):
            self.check_player(EXAMPLES / "player.py")

    def test_extractor_built_outside(self) -> None:
        Path("plugins").mkdir()
        compile_c("-shared", "-fPIC", EXAMPLES / "toyextractor.c", "-o",
                  "plugins/libtoyextractor.so")
        samples = bytes(range(250)) * 64
        Path("tune").write_bytes(b"TOY1" + (8000).to_bytes(4, "big") + samples)
        self.nuplay("--probe", "tune", status=1)

        with mock.patch.dict(
                os.environ, GST_NU_EXTRACTOR_PATH=f"{self.folder}/plugins"):
            self.assertRegex(self.nuplay("--list-extractors"), r"toy +1 +toy")
            found = json.loads(self.nuplay("--probe", "--json", "tune"))
            self.nuplay("--start=0.5", "--audio-sink=filesink location=out",
                        "tune")
        self.assertEqual((found["extractor"], found["duration"]), ("toy", 2))
        self.assertEqual(Path("out").read_bytes(), samples[4000:])


if __name__ == "__main__":
    unittest.main()
