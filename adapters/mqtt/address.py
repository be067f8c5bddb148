"""Where a broker is, and how to get in."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from adapters.config import MqttConfig
from adapters.mqtt.embedded import HOST
from planner.model.errors import InputError

PASSWORD_VARIABLE = "LOTPLAN_MQTT__PASSWORD"


@dataclass(frozen=True)
class Address:
    """Its text and its repr hold no secret."""

    host: str
    port: int
    tls: ssl.SSLContext | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    embedded: bool = False

    @classmethod
    def of(cls, config: MqttConfig) -> Self:
        """Raises InputError where the settings would leave a password or a certificate silently unused."""
        if config.url is None:
            return cls(HOST, config.embedded_port, embedded=True)
        url = urlsplit(config.url)
        secure = url.scheme == "mqtts"
        if not secure and (config.ca_file or config.cert_file):
            raise InputError("mqtt.url: a certificate is set, but mqtt:// does not use TLS. Write mqtts:// instead.")
        if config.key_file and not config.cert_file:
            raise InputError("mqtt.key_file: it needs mqtt.cert_file beside it.")
        if config.password and not config.username:
            raise InputError(f"mqtt.username: it is missing, though a password is set (see {PASSWORD_VARIABLE}).")
        return cls(
            url.hostname or HOST,
            url.port or (8883 if secure else 1883),
            tls_context(config.ca_file, config.cert_file, config.key_file) if secure else None,
            config.username,
            config.password.get_secret_value() if config.password else None,
        )

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def tls_context(ca_file: Path | None, cert_file: Path | None = None, key_file: Path | None = None) -> ssl.SSLContext:
    """Trust `ca_file`, or else the system's authorities. The broker's certificate and name are always checked."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"mqtt.ca_file: {ca_file} {_fault(error, 'is not a PEM certificate')}.") from None
    if cert_file is not None:
        try:
            context.load_cert_chain(cert_file, key_file, password="")  # an encrypted key must fail, not prompt
        except OSError as error:
            fault = _fault(error, "is not a PEM certificate with its unencrypted key")
            raise InputError(f"mqtt.cert_file: {cert_file}, with key {key_file or cert_file}, {fault}.") from None
    return context


def _fault(error: OSError, if_readable: str) -> str:
    return if_readable if isinstance(error, ssl.SSLError) else f"cannot be read: {error.strerror}"
