"""Who may use the console, and how often."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Mapping

from pydantic import SecretStr

_TOKEN_PROTOCOL = re.compile(r"\btoken\.((?:[0-9a-f]{2})+)\b")


class Rejection(Exception):
    """A request that does not reach the helm. The message is for the client and for the log."""

    def __init__(self, status: int, reason: str, **extra: object) -> None:
        super().__init__(reason)
        self.extra = extra  # further fields of the answer
        self.status = status


class Allowance:
    """A token bucket."""

    def __init__(self, per_second: float, burst: int) -> None:
        self._per_second = per_second
        self._burst = burst
        self._left = float(burst)
        self._time = 0.0

    def take(self, now: float) -> bool:
        self._left = min(self._burst, self._left + (now - self._time) * self._per_second)
        self._time = now
        if allowed := self._left >= 1:
            self._left -= 1
        return allowed


def check(headers: Mapping[str, str], token: SecretStr | None) -> None:
    """There are no cookies, so a browser has no credentials to lend to another site."""
    host = headers.get("Host", "").lower()
    own_origins = (f"http://{host}", f"https://{host}")
    if headers.get("Origin", own_origins[0]).lower() not in own_origins:
        raise Rejection(403, "the request comes from another site")
    if headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        raise Rejection(403, "the request comes from another site")
    if token is None:
        # A site can point its own name at 127.0.0.1, and is then its own origin.
        if not _names_loopback(host):
            raise Rejection(403, "without console.token the address must be localhost or a loopback address")
    elif not hmac.compare_digest(_digest(_offered(headers)), _digest(token.get_secret_value().encode())):
        raise Rejection(401, "the token is missing or wrong")


def _names_loopback(host: str) -> bool:
    name = re.sub(r":\d+$", "", host).strip("[]")
    try:
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _offered(headers: Mapping[str, str]) -> bytes:
    """A page cannot set headers on a WebSocket, so there the token travels as a subprotocol."""
    if protocol := _TOKEN_PROTOCOL.search(headers.get("Sec-WebSocket-Protocol", "")):
        return bytes.fromhex(protocol[1])
    scheme, _, credentials = headers.get("Authorization", "").partition(" ")
    return credentials.strip().encode(errors="surrogateescape") if scheme.lower() == "bearer" else b""


def _digest(secret: bytes) -> bytes:
    """Equal lengths, so that comparing does not give away the token's."""
    return hashlib.sha256(secret).digest()
