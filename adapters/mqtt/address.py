"""Where a broker is, and how to get in."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from adapters.config.sections import DEFAULT_PORTS, MqttConfig
from adapters.mqtt.embedded.broker import HOST
from planner.model.errors import InputError

PASSWORD_VARIABLE = "LOTPLAN_MQTT__PASSWORD"
KEY_PASSWORD_VARIABLE = "LOTPLAN_MQTT__KEY_PASSWORD"
DEFAULT_WEBSOCKET_PATH = "/mqtt"


@dataclass(frozen=True)
class Address:
    """Its text and its repr hold no secret."""

    host: str
    port: int
    tls: ssl.SSLContext | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    embedded: bool = False
    websocket_path: str | None = None  # None means MQTT straight over TCP.
    cert_file: Path | None = None  # The client certificate that `tls` holds, to be named if it is rejected.
    keepalive: int | None = None  # Seconds, where the default will not do.

    @classmethod
    def of(cls, config: MqttConfig) -> Self:
        """Raises InputError where the settings would leave a password or a certificate silently unused."""
        if config.url is None:
            return cls(HOST, config.embedded_port, embedded=True)
        url = urlsplit(config.url)
        secure = url.scheme in ("mqtts", "wss")
        if not secure and (config.ca_file or config.cert_file):
            raise InputError(
                f"mqtt.url: a certificate is set, but {url.scheme}:// does not use TLS. Write {url.scheme}s:// instead."
            )
        if config.key_file and not config.cert_file:
            raise InputError("mqtt.key_file: it needs mqtt.cert_file beside it.")
        if config.key_password and not config.cert_file:
            raise InputError("mqtt.key_password: it needs mqtt.cert_file beside it.")
        if config.password and not config.username:
            raise InputError(f"mqtt.username: it is missing, though a password is set (see {PASSWORD_VARIABLE}).")
        key_password = config.key_password.get_secret_value() if config.key_password else ""
        return cls(
            url.hostname or HOST,
            url.port or DEFAULT_PORTS[url.scheme],
            tls_context(config.ca_file, config.cert_file, config.key_file, key_password) if secure else None,
            config.username,
            config.password.get_secret_value() if config.password else None,
            websocket_path=(url.path or DEFAULT_WEBSOCKET_PATH) if url.scheme in ("ws", "wss") else None,
            cert_file=config.cert_file,
            keepalive=config.keepalive_seconds,
        )

    @property
    def secure_scheme(self) -> str:
        """The scheme that reaches the broker in the same way, but through TLS."""
        return "mqtts" if self.websocket_path is None else "wss"

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        scheme = self.secure_scheme if self.tls else self.secure_scheme.removesuffix("s")
        return f"{scheme}://{host}:{self.port}{self.websocket_path or ''}"


def tls_context(
    ca_file: Path | None, cert_file: Path | None = None, key_file: Path | None = None, key_password: str = ""
) -> ssl.SSLContext:
    """Trust `ca_file`, or else the system's authorities. The broker's certificate and name are always checked."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"mqtt.ca_file: {ca_file} {_fault(error, 'is not a PEM certificate')}.") from None
    # Python 3.13 began to demand extensions that certificates made as `man mosquitto-tls` says do not have.
    # Without this flag it checks the chain, the dates and the name just as earlier Pythons do.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if cert_file is not None:
        try:
            context.load_cert_chain(cert_file, key_file, password=key_password)  # with None it would prompt
        except ValueError:
            raise InputError("mqtt.key_password: it is longer than OpenSSL allows.") from None
        except OSError as error:
            advice = f"If the key is encrypted, {'check' if key_password else 'set'} {KEY_PASSWORD_VARIABLE}"
            fault = _fault(error, f"is not a PEM certificate with its key. {advice}")
            raise InputError(f"mqtt.cert_file: {cert_file}, with key {key_file or cert_file}, {fault}.") from None
    return context


def _fault(error: OSError, if_readable: str) -> str:
    return if_readable if isinstance(error, ssl.SSLError) else f"cannot be read: {error.strerror}"
