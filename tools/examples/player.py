#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: player.py FILE|URL

Plays a file or a URL to its end.
"""
import sys

import gi

gi.require_versions({"Gst": "1.0", "GstNu": "1.0"})
from gi.repository import Gst, GstNu  # noqa: E402


def on_prepared(player: Gst.Element) -> None:
    print(f"Playing {GstNu.player_get_duration(player) / Gst.SECOND:.1f} s")
    GstNu.player_start(player)


def play(player: Gst.Element, uri: str) -> None:
    player.connect("prepared", on_prepared)
    if GstNu.player_set_data_source(player, uri) != GstNu.Status.OK:
        sys.exit(f"{uri} cannot be played.")
    GstNu.player_prepare_async(player)

    message = None
    while not message:  # Short waits let Ctrl-C through.
        message = player.get_bus().timed_pop_filtered(
            Gst.SECOND // 4, Gst.MessageType.EOS | Gst.MessageType.ERROR)
    if message.type == Gst.MessageType.ERROR:
        sys.exit(message.parse_error().gerror.message)
    print("Completed")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    Gst.init(None)
    player = GstNu.player_new()
    if not player:
        sys.exit("The nuplayer plugin is not installed.")
    item = sys.argv[1]
    try:
        play(player,
             item if Gst.uri_is_valid(item) else Gst.filename_to_uri(item))
    finally:
        player.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
