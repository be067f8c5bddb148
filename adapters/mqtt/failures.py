"""What went wrong with a broker, in words that say what to mend."""

import socket
import ssl

import aiomqtt
from paho.mqtt.client import WebsocketConnectionError

from adapters.mqtt.address import PASSWORD_VARIABLE, Address

# Reason codes of MQTT 5, to which paho also maps those of 3.1.1.
UNSUPPORTED_PROTOCOL = 0x84
BAD_LOGIN = (0x86, 0x87)
BAD_CLIENT_ID = 0x85
RETAIN_NOT_SUPPORTED = 0x9A

# Mosquitto answers a client id that it does not allow just as it does a wrong password.
ID_ADVICE = (
    "If the broker restricts client ids (clientid_prefixes in Mosquitto), it must allow mqtt.client_id, and for check "
    'and send those that begin with "lotplan".'
)

# What a broker means by each TLS alert about a client certificate, by the end of OpenSSL's name for the alert.
CERTIFICATE_ALERTS = {
    "UNKNOWN_CA": "it does not trust the authority that signed it. Use one signed by an authority that it trusts "
    "(cafile in Mosquitto), and put any intermediate certificates in the same file",
    "CERTIFICATE_EXPIRED": "it has expired. Renew it, or check the broker's clock",
    "CERTIFICATE_REVOKED": "it has been revoked. Have a new one issued",
    "UNSUPPORTED_CERTIFICATE": "it was not issued for a client. It needs the extended key usage clientAuth",
    "BAD_CERTIFICATE": "it is not valid, or not valid yet. Check its dates, and the broker's clock and log",
    "DECRYPT_ERROR": "its signature does not match. It may be from another authority of the same name",
    "CERTIFICATE_UNKNOWN": "it gave no reason. Its log may have one",
    "CERTIFICATE_REQUIRED": "it wants one of another kind, or from another authority. Its log may say which",
    "ACCESS_DENIED": "it is not allowed in. Check that it is registered with the broker",
}


class BrokerError(Exception):
    """The broker cannot be reached, or the connection was lost."""


class RefusedError(BrokerError):
    """The broker is there, and said no to a message or a subscription."""


class TooLargeError(RefusedError):
    """The broker said no to a message because of its size."""


class HungUpError(Exception):
    """The broker closed the connection with no reason in MQTT's terms. TLS may have given one, as `alert`."""

    def __init__(self, alert: ssl.SSLError | None = None) -> None:
        super().__init__()
        self.alert = alert


def wants_older_protocol(error: Exception) -> bool:
    if isinstance(error, HungUpError):
        return error.alert is None
    return _reason_code(error) == UNSUPPORTED_PROTOCOL


def name_failure(error: Exception, address: Address) -> BrokerError:
    return BrokerError(f"Cannot connect to {address}: {_cause(error, address)}")


def _reason_code(error: Exception) -> int | None:
    code = error.rc if isinstance(error, aiomqtt.MqttCodeError) else None
    return code if code is None or isinstance(code, int) else int(code.value)


def _cause(error: Exception, address: Address) -> str:
    if _reason_code(error) in BAD_LOGIN:
        return f"{_login_advice(address)} {ID_ADVICE}"
    if _reason_code(error) == RETAIN_NOT_SUPPORTED:
        return (
            "it keeps no retained messages, which the service needs for its plan, its lots and its status. "
            "Allow them (retain_available in Mosquitto)."
        )
    if _reason_code(error) == BAD_CLIENT_ID:
        return "it refused the client id. Check mqtt.client_id, and which ids the broker allows."
    # aiomqtt turns an OSError into text, but Python keeps the original as the context.
    cause = error.__context__ if type(error) is aiomqtt.MqttError else error
    if rejection := _certificate_rejection(cause.alert if isinstance(cause, HungUpError) else cause, address):
        return rejection
    match cause:
        case ssl.SSLCertVerificationError():
            return (
                f"its TLS certificate is not trusted ({cause.verify_message.rstrip('.')}). Set mqtt.ca_file to the "
                "certificate of the authority that signed it, and use the host name that it was issued for."
            )
        case ssl.SSLError() | ConnectionResetError() | BrokenPipeError() if address.cert_file:
            return f"the TLS handshake failed. Check that this port speaks TLS. {_certificate_advice(address)}"
        case WebsocketConnectionError():
            tls = _certificate_advice(address) if address.tls else "If this port speaks TLS, use wss://."
            return f"it did not open a WebSocket. Check the path in mqtt.url, and that this port is for them. {tls}"
        case ssl.SSLError() | ConnectionResetError() if address.tls:
            return "the TLS handshake failed. Check that this port speaks TLS, and whether it wants mqtt.cert_file."
        case ConnectionRefusedError() if address.embedded:
            return "connection refused. The embedded broker runs only while `lotplan serve` does."
        case ConnectionRefusedError():
            return "connection refused. Check that the broker is running, and mqtt.url."
        case socket.gaierror() | UnicodeError():
            return "the host name is not known. Check mqtt.url."
        case TimeoutError():
            return "it gave no answer. Check mqtt.url and the firewall. A port for WebSockets needs ws:// or wss://."
        case HungUpError() if address.websocket_path is not None:
            return "it opened a WebSocket, and then closed it. Check the path in mqtt.url, and the broker's log."
        case HungUpError() if address.tls:
            return (
                f"it closed the connection. {_certificate_advice(address)} If this port is for WebSockets, use wss://."
            )
        case HungUpError():
            return (
                "it closed the connection. If this port speaks TLS, use mqtts:// in mqtt.url; "
                "if it is for WebSockets, use ws:// or wss://."
            )
    return f"{error}."


def _login_advice(address: Address) -> str:
    if address.username is None and address.cert_file:
        return (
            f"not authorised: it does not let in the holder of {address.cert_file}, or it wants a password too. "
            f"Check the broker's log, or set mqtt.username and {PASSWORD_VARIABLE}."
        )
    if address.username is None:
        return f"not authorised: it wants a user name and password. Set mqtt.username and {PASSWORD_VARIABLE}."
    return f'not authorised: wrong user name or password for "{address.username}". Check {PASSWORD_VARIABLE}.'


def _certificate_rejection(cause: BaseException | None, address: Address) -> str | None:
    """What the broker said against the client's certificate, if it said anything."""
    reason = getattr(cause, "reason", None) if isinstance(cause, ssl.SSLError) else None
    alert = (reason or "").partition("_ALERT_")[2]
    if alert not in CERTIFICATE_ALERTS:
        return None
    if address.cert_file is None:
        return "it wants a client certificate. Set mqtt.cert_file and mqtt.key_file."
    return f"it rejected the client certificate {address.cert_file}: {CERTIFICATE_ALERTS[alert]}."


def _certificate_advice(address: Address) -> str:
    """For a broker that hangs up with no alert, where the certificate is only one possible cause."""
    if address.cert_file is None:
        return "It may want a client certificate: set mqtt.cert_file and mqtt.key_file."
    return f"It may have rejected the client certificate {address.cert_file}: check its dates and its authority."
