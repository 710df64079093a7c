"""Link addresses as they are written in the configuration."""

from dataclasses import dataclass
from ipaddress import ip_address
from typing import Literal
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from drivers.errors import DriverError

_FORMS = "udp://HOST:PORT, tcp://HOST:PORT or serial:///dev/DEVICE?baud=RATE"
_BAUD_RATES = range(300, 4_000_001)


@dataclass(frozen=True, slots=True)
class LinkAddress:
    scheme: Literal["udp", "tcp", "serial"]
    host: str = ""
    port: int = 0
    device: str = ""
    baud: int = 0

    def __str__(self) -> str:
        if self.scheme == "serial":
            return f"serial://{self.device}?baud={self.baud}"
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    @property
    def is_multicast(self) -> bool:
        try:
            return ip_address(self.host).is_multicast
        except ValueError:
            return False

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def parse_link(url: str) -> LinkAddress:
    try:
        parts = urlsplit(url.strip())
        if parts.scheme == "serial":
            return _serial(parts)
        if parts.scheme in ("udp", "tcp"):
            return _network(parts)
        raise ValueError(f"write {_FORMS}")
    except ValueError as error:
        raise DriverError(f"{url!r} is not a link: {error}") from None


def _serial(parts: SplitResult) -> LinkAddress:
    device = unquote(parts.path)
    if parts.netloc or not device.startswith("/") or not device.isprintable():
        raise ValueError("the device follows three slashes, as in serial:///dev/ttyUSB0?baud=38400")
    options = dict(parse_qsl(parts.query.lower(), keep_blank_values=True))
    baud = options.pop("baud", "4800")  # the rate of NMEA 0183
    if options:
        raise ValueError(f"the only option is baud, not {next(iter(options))!r}")
    if not baud.isdecimal() or int(baud) not in _BAUD_RATES:
        raise ValueError(f"baud must be a whole number from {_BAUD_RATES[0]} to {_BAUD_RATES[-1]}")
    return LinkAddress("serial", device=device, baud=int(baud))


def _network(parts: SplitResult) -> LinkAddress:
    try:
        port = parts.port
    except ValueError:
        port = None
    if not port:
        raise ValueError("it needs a port from 1 to 65535")
    host = parts.hostname
    if not host or parts.path.strip("/") or parts.query or parts.username or " " in host:
        raise ValueError(f"write {parts.scheme}://HOST:PORT")
    if host.replace(".", "").isdecimal():
        ip_address(host)
    host.encode("idna")  # raises on a name that cannot be looked up
    address = LinkAddress("udp" if parts.scheme == "udp" else "tcp", host, port)
    if address.is_multicast and (address.scheme == "tcp" or ":" in host):
        raise ValueError("multicast needs udp:// and an IPv4 group")
    return address
