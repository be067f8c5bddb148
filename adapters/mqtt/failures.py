"""What went wrong with a broker, in words that say what to mend."""

import socket
import ssl

import aiomqtt

from adapters.mqtt.address import PASSWORD_VARIABLE, Address

# Reason codes of MQTT 5, to which paho also maps those of 3.1.1.
UNSUPPORTED_PROTOCOL = 0x84
BAD_LOGIN = (0x86, 0x87)


class BrokerError(Exception):
    """The broker cannot be reached, or the connection was lost."""


class RefusedError(BrokerError):
    """The broker is there, and said no to a message or a subscription."""


class HungUpError(Exception):
    """The broker closed the connection without giving a reason."""


def wants_older_protocol(error: Exception) -> bool:
    return isinstance(error, HungUpError) or _reason_code(error) == UNSUPPORTED_PROTOCOL


def name_failure(error: Exception, address: Address) -> BrokerError:
    return BrokerError(f"Cannot connect to {address}: {_cause(error, address)}")


def _reason_code(error: Exception) -> int | None:
    code = error.rc if isinstance(error, aiomqtt.MqttCodeError) else None
    return code if code is None or isinstance(code, int) else int(code.value)


def _cause(error: Exception, address: Address) -> str:
    if _reason_code(error) in BAD_LOGIN:
        if address.username is None:
            return f"not authorised: it wants a user name and password. Set mqtt.username and {PASSWORD_VARIABLE}."
        return f'not authorised: wrong user name or password for "{address.username}". Check {PASSWORD_VARIABLE}.'
    # aiomqtt turns an OSError into text, but Python keeps the original as the context.
    cause = error.__context__ if type(error) is aiomqtt.MqttError else error
    match cause:
        case ssl.SSLCertVerificationError():
            return (
                f"its TLS certificate is not trusted ({cause.verify_message.rstrip('.')}). Set mqtt.ca_file to the "
                "certificate of the authority that signed it, and use the host name that it was issued for."
            )
        case ssl.SSLError() | ConnectionResetError() if address.tls:
            return "the TLS handshake failed. Check that this port speaks TLS, and whether it wants mqtt.cert_file."
        case ConnectionRefusedError() if address.embedded:
            return "connection refused. The embedded broker runs only while `lotplan serve` does."
        case ConnectionRefusedError():
            return "connection refused. Check that the broker is running, and mqtt.url."
        case socket.gaierror() | UnicodeError():
            return "the host name is not known. Check mqtt.url."
        case TimeoutError():
            return "it gave no answer. Check mqtt.url and the firewall."
        case HungUpError() if address.tls:
            return "it closed the connection. It may want a client certificate: set mqtt.cert_file and mqtt.key_file."
        case HungUpError():
            return "it closed the connection. If this port speaks TLS, use mqtts:// in mqtt.url."
    return f"{error}."
