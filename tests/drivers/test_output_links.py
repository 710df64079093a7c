import asyncio
import contextlib
import socket

from drivers.links import open_link, open_output
from drivers.links.outputs import MOST_CLIENTS
from tests.boat import free_port
from tests.drivers.listening import listening, until


def device():
    endpoint = socket.socket(type=socket.SOCK_DGRAM)
    endpoint.bind(("127.0.0.1", 0))
    endpoint.setblocking(False)
    return endpoint


async def heard_by(endpoint):
    async with asyncio.timeout(30):
        return await asyncio.get_running_loop().sock_recv(endpoint, 999)


async def test_udp_answers_its_peer_and_nobody_takes_its_place_until_it_is_silent(monkeypatch):
    address = "127.0.0.1", free_port(socket.SOCK_DGRAM)
    link = open_link(f"udp://127.0.0.1:{address[1]}", answers=lambda data, _: data.startswith(b"boat"))
    monkeypatch.setattr("drivers.links.transports._PEER_SILENCE_SECONDS", 1000)
    with device() as boat, device() as station, device() as twin:
        async with listening(link) as ear:
            await ear.is_up()
            assert not link.send(b"to nobody")
            for sender, data in ((boat, b"boat"), (twin, b"boat too"), (station, b"station")):
                sender.sendto(data, address)
            await until(lambda: b"station" in ear.data)
            link.reset()
            assert ear.data == [b"boat", b"station"] and link.send(b"one")
            assert await heard_by(boat) == b"one"
            monkeypatch.setattr("drivers.links.transports._PEER_SILENCE_SECONDS", 0)
            twin.sendto(b"boat again", address)
            await until(lambda: b"boat again" in ear.data)
            assert link.send(b"two") and await heard_by(twin) == b"two"


async def test_a_udp_output_does_not_mind_that_the_plotter_is_off():
    port = free_port(socket.SOCK_DGRAM)
    link = open_output(f"udp://127.0.0.1:{port}")
    async with listening(link) as ear:
        await ear.is_up()
        assert link.send(b"unheard") and link.send(b"unheard")
        with socket.socket(type=socket.SOCK_DGRAM) as plotter:
            plotter.bind(("127.0.0.1", port))
            plotter.setblocking(False)
            assert link.send(b"heard") and await heard_by(plotter) == b"heard"
    assert ear.events == ["up"]


async def test_a_tcp_output_serves_every_client_and_drops_one_that_does_not_read():
    port = free_port()
    link = open_output(f"tcp://127.0.0.1:{port}")
    with contextlib.ExitStack() as clients:
        async with listening(link) as ear:
            await ear.is_up()
            assert not link.send(b"to nobody")
            *admitted, extra = (
                clients.enter_context(socket.create_connection(("127.0.0.1", port)))
                for _ in range(MOST_CLIENTS + 1)
            )
            extra.setblocking(False)
            assert await heard_by(extra) == b""
            admitted[0].sendall(b"hello")
            await until(lambda: ear.data == [b"hello"])
            for _ in range(5000):
                assert link.send(bytes(1000))
                assert len(admitted[0].recv(1000, socket.MSG_WAITALL)) == 1000
            stalled = b"".join(iter(lambda: admitted[1].recv(2**20), b""))
            assert 0 < len(stalled) < 5_000_000
    assert ear.events == ["up"]


async def test_a_tcp_output_whose_port_is_taken_says_so():
    with socket.create_server(("127.0.0.1", 0)) as other:
        async with listening(open_output(f"tcp://127.0.0.1:{other.getsockname()[1]}")) as ear:
            await until(lambda: ear.events)
    assert ear.events == ["address already in use"]
