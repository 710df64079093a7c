"""The `console` section, apart from the rest so that `onboard ctl` starts without the numerical libraries."""

import ipaddress
from typing import Self

from pydantic import Field, SecretStr, field_validator, model_validator

from onboard.files.schema import Settings


class ConsoleSection(Settings):
    listen: str = "127.0.0.1:8080"
    """Address and port of the page and of `onboard ctl`."""
    token: SecretStr | None = Field(None, min_length=8, max_length=200)
    """Required on any address but loopback. It is never logged."""

    @property
    def address(self) -> tuple[str, int]:
        host, _, port = self.listen.rpartition(":")
        return host.strip("[]"), int(port)

    @field_validator("token")
    @classmethod
    def _fits_in_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        text = token.get_secret_value() if token else ""
        if not text.isprintable() or text != text.strip():
            raise ValueError("must hold no control character, and neither start nor end with a space")
        return token

    @model_validator(mode="after")
    def _safe_address(self) -> Self:
        try:
            host, port = self.address
            loopback = host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
        except ValueError:
            raise ValueError(f"listen must be an IP address and a port, not {self.listen!r}") from None
        if not 0 <= port <= 65535:
            raise ValueError(f"listen: {port} is not a port")
        if not loopback and self.token is None:
            raise ValueError(f"listening on {host} lets others steer the boat: set console.token")
        return self
