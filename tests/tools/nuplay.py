# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: nuplay.py PROGRAM [TEST...]"""
import fcntl
import json
import os
import pty
import re
import select
import subprocess
import sys
import termios
import unittest
from pathlib import Path

from support import PATIENCE, Case, make_clip, run

NUPLAY = sys.argv.pop(1)
SOURCES = Path(__file__).resolve().parents[2]
UNCLOCKED = ("--video-sink=fakesink", "--audio-sink=identity ! fakesink")
HOSTILE = 'a\x1b]0;b\x07\x9b2J"\\\nc'


class Batch(Case):
    @classmethod
    def setUpClass(cls) -> None:
        super().setUpClass()
        make_clip("one.mp4", 1)
        Path("chapters").write_text(
            ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=5\nEND=9\n"
            "title=Late\n")
        make_clip("a: b#.mkv", 2,
                  f"-i chapters -metadata 'title={HOSTILE}' "
                  f"-metadata:s:a 'title={HOSTILE}' -metadata:s:a language=de")
        Path("junk").write_bytes(bytes(range(256)) * 8)

    def test_without_devices_it_says_so_and_sums_up(self) -> None:
        out, err = run(NUPLAY, "one.mp4")
        self.assertIn("no display", err)
        self.assertIn("no sound device", err)
        self.assertRegex(out, r"track 0: video, H\.264.*96x64")
        summary = re.search(r"2 tracks.* (\d+) video frames rendered, (\d+)",
                            out.splitlines()[-1])
        assert summary, out
        self.assertEqual(sum(map(int, summary.groups())), 25)

    def test_list_is_played_in_order_past_a_failure(self) -> None:
        out, err = run(NUPLAY, *UNCLOCKED, "one.mp4", "a: b#.mkv", "missing",
                       "one.mp4", status=1)
        self.assertEqual(re.findall("Playing (.*)", out),
                         ["one.mp4", "a: b#.mkv", "one.mp4"])
        self.assertIn(": missing: ", err)

    def test_loop_ends_if_nothing_plays(self) -> None:
        _, err = run(NUPLAY, *UNCLOCKED, "--loop", "junk", "missing", status=1)
        self.assertEqual(len(err.splitlines()), 2, err)

    def test_start_and_stats(self) -> None:
        out, _ = run(NUPLAY, *UNCLOCKED, "--start=0:00.6", "--stats", "--json",
                     "one.mp4")
        stats = json.loads(out)
        self.assertEqual(stats["extractor"], "mp4")
        self.assertEqual(stats["frames-rendered"], 10)

    def test_standard_input(self) -> None:
        out, _ = run(NUPLAY, *UNCLOCKED, "--stats", "-",
                     given=Path("a: b#.mkv").read_bytes())
        self.assertIn("frames-rendered: 50\n", out)

    def test_probe_as_json(self) -> None:
        out, _ = run(NUPLAY, "--probe", "--json", "a: b#.mkv", "junk",
                     status=1)
        good, bad = map(json.loads, out.splitlines())
        self.assertEqual(good["extractor"], "matroska")
        self.assertAlmostEqual(good["duration"], 2, delta=0.2)
        self.assertTrue(good["seekable"])
        self.assertEqual(good["tags"]["title"], HOSTILE)
        self.assertEqual([c["title"] for c in good["chapters"]], ["Late"])
        video, audio = good["tracks"]
        self.assertEqual(video["format"]["width"], 96)
        self.assertEqual(audio["tags"]["language-code"], "de")
        self.assertEqual(set(bad), {"source", "error"})

    def test_tags_write_no_control_character(self) -> None:
        for mode in (("--probe",), ("--probe", "--json"), UNCLOCKED):
            out, _ = run(NUPLAY, *mode, "a: b#.mkv")
            self.assertIn("]0;b", out)
            self.assertNotRegex(out, "[\0-\t\v-\x1f\x7f-\x9f]|\nc\n")

    def test_password_is_not_shown(self) -> None:
        _, err = run(NUPLAY, *UNCLOCKED, "none://me:secret@host/", status=1)
        self.assertIn("none://host/", err)
        self.assertNotIn("secret", err)

    def test_list_extractors(self) -> None:
        self.assertRegex(run(NUPLAY, "--list-extractors")[0],
                         r"\nsubrip +1 +srt\n")
        out, _ = run(NUPLAY, "--list-extractors", "--json")
        self.assertIn({"name": "webvtt", "version": 1, "extensions": ["vtt"]},
                      list(map(json.loads, out.splitlines())))

    def test_misuse_is_named(self) -> None:
        self.assertIn("name a file", run(NUPLAY, status=2)[1])
        for option in ("--speed=9", "--volume=-1", "--start=soon", "--json",
                       "--video-sink=nothing", "--unknown"):
            _, err = run(NUPLAY, option, "one.mp4", status=2)
            self.assertIn(option.split("=")[0], err)

    def test_manuals_have_every_option(self) -> None:
        options = re.findall(r"--[a-z-]+", run(NUPLAY, "--help")[0])
        self.assertIn("--probe", options)
        for page in ("tools/nuplay/gst-nuplay-1.0.1", "docs/gst-nuplay.md"):
            text = (SOURCES / page).read_text().replace("\\-", "-")
            self.assertEqual([o for o in options if o not in text
                              and not o.startswith("--help-")], [], page)


class Terminal(Case):
    @classmethod
    def setUpClass(cls) -> None:
        super().setUpClass()
        make_clip("long.mkv", 100, "-map 0 -map 1 -map 1 -r 1")
        make_clip("short.mp4", 0.2)
        Path("cues.srt").write_text("00:00:00,000 --> 00:01:00,000\nHello\n")

    def start(self, *arguments: str) -> None:
        self.screen, self.tty = pty.openpty()
        self.addCleanup(os.close, self.screen)
        self.addCleanup(os.close, self.tty)
        self.usual_mode = termios.tcgetattr(self.tty)
        self.unread = ""
        self.program = subprocess.Popen(
            [NUPLAY, *arguments], stdin=self.tty, stdout=self.tty,
            stderr=self.tty, env=os.environ | {"TERM": "xterm"},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
        self.addCleanup(self.program.wait)
        self.addCleanup(self.program.kill)

    def press(self, keys: str, expected: str) -> None:
        os.write(self.screen, keys.encode())
        while not (found := re.search(expected, self.unread)):
            ready, _, _ = select.select([self.screen], [], [], PATIENCE)
            self.assertTrue(ready and len(self.unread) < 4000,
                            f"no {expected!r} in {self.unread[-500:]!r}")
            self.unread += os.read(self.screen, 4096).decode()
        self.unread = self.unread[found.end():]

    def finish(self, keys: str, status: int) -> None:
        self.assertNotEqual(termios.tcgetattr(self.tty), self.usual_mode)
        os.write(self.screen, keys.encode())
        self.assertEqual(self.program.wait(PATIENCE), status)
        self.assertEqual(termios.tcgetattr(self.tty), self.usual_mode)

    def test_keys(self) -> None:
        self.start("--subtitles=cues.srt", "long.mkv", "./long.mkv")
        self.press("", r"0:00:\d\d\.\d / 0:01:4\d")
        self.press(" 0", r"0:00:00\.\d / \S+  paused")
        self.press("\033[A\033[D", r"0:00:50\.\d / \S+  paused")
        self.press("]]--", r"speed 1\.5x  volume 80%")
        self.press("1m", "paused  muted")
        self.press("a", "Now on track 2: audio")
        self.press("v", "no other video track")
        self.press("s", "Subtitles off")
        self.press("?", "pause or resume")
        self.press("n", r"Playing \./long\.mkv")
        self.press("b", r"Playing long\.mkv")
        self.finish("q", 0)

    def test_seek_before_the_source_is_open(self) -> None:
        os.mkfifo("stalled")
        self.start("stalled")
        self.press("", "Opening")
        self.press("0", "still being opened")
        self.finish("q", 0)

    def test_ctrl_c_ends_a_loop_and_restores_the_terminal(self) -> None:
        self.start("--loop", "short.mp4", "./short.mp4")
        for name in ("short", r"\./short", "short"):
            self.press("", f"Playing {name}")
        self.finish("\x03", 130)


if __name__ == "__main__":
    unittest.main()
