import asyncio
import functools
import os
import socket
import termios
from contextlib import AsyncExitStack
from pathlib import Path

import pytest
import uvloop

from drivers.errors import DriverError
from drivers.links import LinkAddress, SharedLink, open_link, parse_link
from drivers.links.base import ReconnectingLink
from drivers.navico import NavicoLink
from tests.boat import free_port
from tests.drivers.listening import Ear, listening, until
from tests.drivers.wire import full_frame, state_report

RMEM_MAX = int(Path("/proc/sys/net/core/rmem_max").read_text())


def on_uvloop(test):
    @functools.wraps(test)
    def run(*arguments, **fixtures):
        uvloop.run(test(*arguments, **fixtures))

    return run


@pytest.fixture
def udp():
    """A free address, and a socket that sends to it."""
    port = free_port(socket.SOCK_DGRAM)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.connect(("127.0.0.1", port))
        yield f"udp://127.0.0.1:{port}", sender


@pytest.fixture
def server():
    """Bound, but not yet listening."""
    with socket.socket() as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        listener.bind(("127.0.0.1", 0))
        listener.setblocking(False)
        yield open_link(f"tcp://127.0.0.1:{listener.getsockname()[1]}"), listener


async def accept(listener):
    peer, _ = await asyncio.get_running_loop().sock_accept(listener)
    peer.settimeout(30)
    return peer


def test_addresses():
    assert parse_link(" UDP://236.6.7.8:6678 ") == LinkAddress("udp", "236.6.7.8", 6678)
    assert parse_link("serial:///dev/ttyS0?Baud=38400") == LinkAddress(
        "serial", device="/dev/ttyS0", baud=38400
    )
    assert str(parse_link("tcp://[::1]:5/")) == "tcp://[::1]:5"


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("127.0.0.1:80", "write udp://"),
        ("udp://127.0.0.1", "port"),
        ("tcp://127.0.0.1:70000", "port"),
        ("udp://:5", "HOST"),
        ("udp://127.0.0.256:5", "address"),
        ("tcp://236.6.7.8:5", "multicast"),
        ("serial://dev/ttyS0", "three slashes"),
        ("serial:///dev/ttyS0?baud=fast", "whole number"),
        ("serial:///dev/ttyS0?speed=9600", "only option"),
    ],
)
def test_bad_addresses(url, cause):
    with pytest.raises(DriverError, match=cause):
        parse_link(url)


@on_uvloop
async def test_a_second_listener_waits_its_turn_and_takes_nothing(udp):
    url, sender = udp
    async with AsyncExitStack() as first_link:
        first = await first_link.enter_async_context(listening(open_link(url)))
        await first.is_up()
        async with listening(open_link(url)) as second:
            await until(lambda: second.events)
            sender.send(b"one")
            await until(lambda: first.data)
            await first_link.aclose()
            await second.is_up()
            sender.send(b"two")
            await until(lambda: second.data)
    assert (first.data, second.data, second.events) == ([b"one"], [b"two"], ["address already in use", "up"])


@on_uvloop
async def test_a_shared_link_serves_both_and_outlives_either(udp):
    url, sender = udp
    link = SharedLink(open_link(url))
    async with listening(link) as first:
        await first.is_up()
        async with listening(link) as second:
            await second.is_up()
            sender.send(b"one")
            await until(lambda: second.data)
        sender.send(b"two")
        await until(lambda: len(first.data) == 2)
    async with listening(open_link(url)) as third:
        await until(lambda: third.events)
    assert (first.data, second.data, third.events) == ([b"one", b"two"], [b"one"], ["up"])


@on_uvloop
async def test_a_unicast_radar_gives_whole_frames_and_reports_from_a_large_buffer(udp):
    url, sender = udp
    link = NavicoLink(url)
    async with listening(link) as ear:
        await ear.is_up()
        sent = [full_frame(number) for number in range(8)] + [state_report(2)]
        for datagram in sent:
            sender.send(datagram)
        await until(lambda: len(ear.data) == len(sent))
    assert ear.data == sent
    assert link.receive_buffer_bytes >= min(4 * 2**20, RMEM_MAX)


@on_uvloop
async def test_a_flood_is_read_at_a_bounded_rate_and_the_excess_counted(udp):
    url, sender = udp
    link = open_link(url)
    clock = asyncio.get_running_loop().time
    async with listening(link) as ear:
        await ear.is_up()
        began = clock()
        while not link.dropped:
            assert clock() - began < 30
            sender.send(bytes(10_000))
            await asyncio.sleep(0)
        allowed = (clock() - began + 0.05) * ReconnectingLink.bytes_per_second + 10_000
        assert 0 < 10_000 * len(ear.data) <= allowed


@on_uvloop
async def test_a_tcp_backlog_is_skipped_rather_than_delivered_late(server):
    link, listener = server
    listener.listen()
    async with listening(link) as ear:
        with await accept(listener) as peer:
            peer.setblocking(False)
            await asyncio.get_running_loop().sock_sendall(peer, bytes(5_000_000) + b"!")
            await until(lambda: ear.data[-1].endswith(b"!"))
    assert link.dropped > 0
    assert sum(map(len, ear.data)) < 2_500_000


@on_uvloop
async def test_a_fault_in_the_receiver_ends_the_task_that_runs_the_link(udp):
    url, sender = udp
    ear = Ear()
    ear.received = lambda data: 1 / 0
    task = asyncio.create_task(open_link(url).run(ear))
    await ear.is_up()
    sender.send(b"x")
    with pytest.raises(ZeroDivisionError):
        await task


async def test_retries_back_off_to_a_limit_and_the_reason_is_told_once(server, monkeypatch):
    delays = []

    async def sleep(delay):
        delays.append(delay)
        if len(delays) == 7:
            raise InterruptedError

    ear = Ear()
    with monkeypatch.context() as patch, pytest.raises(InterruptedError):
        patch.setattr(asyncio, "sleep", sleep)
        await server[0].run(ear)
    assert delays == [0.1, 0.2, 0.4, 0.8, 1.6, 2, 2]
    assert ear.events == ["connection refused"]


@on_uvloop
async def test_tcp_reconnects_and_keeps_nothing_for_later(server):
    link, listener = server
    async with listening(link) as ear:
        await until(lambda: ear.events)
        assert not link.send(b"stale")
        listener.listen()
        with await accept(listener) as peer:
            peer.send(b"hello")
        with await accept(listener) as peer:
            await ear.is_up(2)
            assert link.send(b"fresh")
            assert peer.recv(99) == b"fresh"
            assert (ear.data, ear.events) == (
                [b"hello"],
                ["connection refused", "up", "closed by the peer", "up"],
            )


@on_uvloop
async def test_a_peer_that_does_not_read_is_refused_more_and_reset_discards_the_backlog(server):
    link, listener = server
    listener.listen()
    async with listening(link) as ear:
        with await accept(listener) as peer:
            await ear.is_up()
            accepted = sum(link.send(bytes(40)) for _ in range(1000))
            assert 0 < accepted < 200
            link.reset()
            assert not link.send(b"stale")
            with await accept(listener) as second_peer:
                await ear.is_up(2)
                link.send(b"fresh")
                assert second_peer.recv(99) == b"fresh"
            delivered = 0
            with pytest.raises(ConnectionResetError):
                while data := peer.recv(9999):
                    delivered += len(data)
            assert delivered < 40 * accepted


@on_uvloop
async def test_serial_on_a_pseudo_terminal_that_is_unplugged_and_comes_back(tmp_path):
    device = tmp_path / "ttyUSB0"
    link = open_link(f"serial://{device}?baud=38400")
    every_byte = bytes(range(256))
    async with listening(link) as ear:
        await until(lambda: ear.events)
        for spell in (1, 2):
            master, slave = os.openpty()
            device.symlink_to(os.ttyname(slave))
            await ear.is_up(spell)
            assert termios.tcgetattr(slave)[4] == termios.B38400
            os.write(master, every_byte)
            await until(lambda spell=spell: b"".join(ear.data) == every_byte * spell)
            assert link.send(b"ping\r\n") and os.read(master, 99) == b"ping\r\n"
            device.unlink()
            os.close(slave)
            os.close(master)
            await until(lambda: ear.events[-1] != "up")
    assert ear.events[0] == "no such file or directory"


@on_uvloop
async def test_a_serial_port_that_is_taken_or_is_none_says_so(tmp_path):
    (tmp_path / "plain").touch()
    master, slave = os.openpty()
    url = f"serial://{os.ttyname(slave)}"
    async with listening(open_link(url)) as first:
        await first.is_up()
        async with (
            listening(open_link(url)) as second,
            listening(open_link(f"serial://{tmp_path}/plain")) as plain,
        ):
            await until(lambda: second.events and plain.events)
    os.close(master)
    os.close(slave)
    assert "in use" in second.events[0]
    assert "serial port" in plain.events[0]
