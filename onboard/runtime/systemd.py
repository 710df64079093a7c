"""systemd's notification protocol: one datagram of KEY=VALUE lines."""

import contextlib
import os
import socket


def notify(**fields: str | int) -> None:
    """Does nothing outside systemd. Never blocks or raises: the watchdog answers a lost message."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    message = "\n".join(f"{key.upper()}={' '.join(str(value).split())}" for key, value in fields.items())
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        sender.sendto(message.encode(errors="replace"), "\0" + address[1:] if address[0] == "@" else address)


def stderr_is_journal() -> bool:
    """The journal takes a line's priority from a prefix such as <4>."""
    stderr = os.fstat(2)
    return os.environ.get("JOURNAL_STREAM") == f"{stderr.st_dev}:{stderr.st_ino}"
