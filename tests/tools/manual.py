# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: manual.py GST-NUPLAY [TEST...]

Runs the command lines of the manual, on clips and a server of its own.
"""
import http.server
import os
import re
import sys
import threading
import unittest
from pathlib import Path

from support import Case, make_clip, run

NUPLAY = Path(sys.argv.pop(1)).resolve()
ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def command_lines() -> list[str]:
    """But for the toy format's, which installed.py runs."""
    text = "".join(page.read_text() for page in PAGES).replace("\\\n", "")
    return re.findall(r"^gst-(?:launch|nuplay)-1\.0 (?!.*\.toy).*", text, re.M)


def anchors(page: Path) -> list[str]:
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)]


class Manual(Case):
    def make_media(self) -> None:
        Path("album").mkdir()
        Path("live").mkdir()
        for name in "clip.mp4", "live/master.m3u8":
            make_clip(name, 0.4)
        run("ffmpeg", "-i", "clip.mp4", "-c", "copy", "film.mkv",
            "-vn", "album/1.flac", "-vn", "album/2.flac")
        os.link("clip.mp4", "film.mp4")
        for name in "clip.srt", "film.srt":
            Path(name).write_text("1\n00:00:00,000 --> 00:00:01,000\nHello\n")

    def serve(self) -> str:
        server = http.server.ThreadingHTTPServer(
            ("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler)
        threading.Thread(target=server.serve_forever).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}"

    def test_command_lines(self) -> None:
        self.make_media()
        origin = self.serve()
        os.environ.update(PATH=f"{NUPLAY.parent}:{os.environ['PATH']}",
                          no_proxy="127.0.0.1")
        self.assertGreater(len(command_lines()), 10)
        for line in command_lines():
            line = line.replace("file://", self.folder.as_uri())
            line = line.replace("https://example.org", origin)
            with self.subTest(line):
                self.assertNotRegex(line, r"://(?!/|127\.0\.0\.1)")
                self.assertNotRegex("".join(run("bash", "-c", line)),
                                    "CRITICAL|ERROR|erroneous")

    def test_links(self) -> None:
        for page in PAGES:
            for link in re.findall(r"\]\((?!https:)(.*?)\)", page.read_text()):
                name, _, anchor = link.partition("#")
                target = page.parent / name if name else page
                with self.subTest(f"{page.name}: {link}"):
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))


if __name__ == "__main__":
    unittest.main()
