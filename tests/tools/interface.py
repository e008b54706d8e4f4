# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: interface.py LIBRARY

Prints the public interface, a line a thing: the library's symbols, and the
elements as gst-inspect-1.0 shows them. interface.txt is this output.
"""
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from support import run

ELEMENTS = ("nudecode", "nuextract", "nuplayer", "nurender", "nusource")
# A heading of gst-inspect-1.0, and the things to be found under it.
PATTERNS = (
    ("Implemented Interfaces", "interface", r"^  (\w+)$"),
    ("Pad Templates", "pad",
     r"^  (\w+) template: '(.*)'\n +Availability: (.*)$"),
    ("Element Properties", "property",
     r"^  ([a-z][\w-]*) *: .*\n +flags: (readable, writable|\w+).*\n +"
     r"((?:Enum|Flags|\w+ \w+ \w+|Boxed pointer of type) \"\w+\"|[\w ]+)"),
    ("Element Properties", "value", r"^ +\((\d+)\): ([\w-]+) +- (GST_NU\w+)"),
    ("Element Signals", "signal", r'^  "([\w-]+)" : +([^;]*);'),
    ("Element Actions", "action", r'^  "([\w-]+)" : +([^;]*);'),
)


def symbols(library: Path) -> list[str]:
    listing, _ = run("nm", "--dynamic", "--defined-only", library)
    return [line.split()[-1] for line in listing.splitlines()]


def describe(element: str) -> Iterator[str]:
    page, _ = run("gst-inspect-1.0", "--no-colors", element)
    for section in re.split(r"\n(?=\S)", page):
        for heading, kind, pattern in PATTERNS:
            if section.startswith(heading):
                for found in re.finditer(pattern, section, re.MULTILINE):
                    words = " ".join(" ".join(found.groups()).split())
                    yield f"{element} {kind} {words}"


def interface(library: Path) -> list[str]:
    return sorted([f"symbol {name}" for name in symbols(library)]
                  + [line for name in ELEMENTS for line in describe(name)])


if __name__ == "__main__":
    print("\n".join(interface(Path(sys.argv[1]))))
