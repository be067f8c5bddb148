"""Throw-away TLS certificates."""

import subprocess

from tests.needs import need_program


def self_signed(folder, name, address="127.0.0.1"):
    """Write a certificate that is its own authority, and return it with the mosquitto.conf lines that serve it."""
    certificate, key = folder / f"{name}.crt", folder / f"{name}.key"
    command = [need_program("openssl"), "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-addext", f"subjectAltName=IP:{address}"]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return certificate, f"cafile {certificate}\ncertfile {certificate}\nkeyfile {key}"


class Authority:
    """Issues certificates by the commands in `man mosquitto-tls`: with no extensions, and so no alternative names.

    The keys are elliptic, since RSA keys are slow to make.
    """

    def __init__(self, folder, name):
        self._folder = folder
        self.certificate, self._key = folder / f"{name}.crt", folder / f"{name}.key"
        _request(name, self._key, self.certificate, "-nodes", "-x509", "-days", "2", "-extensions", "v3_ca")

    def issue(self, name, *, days=2, password=None):
        """Return a certificate and its key."""
        certificate, key, request = (self._folder / f"{name}.{ending}" for ending in ("crt", "key", "csr"))
        _request(name, key, request, *(["-passout", f"pass:{password}"] if password else ["-nodes"]))
        signer = ["-CA", self.certificate, "-CAkey", self._key, "-CAcreateserial"]
        _openssl("x509", "-req", "-in", request, *signer, "-out", certificate, "-days", str(days))
        return certificate, key

    def serving(self, host):
        """The mosquitto.conf lines for a listener that is reached as `host`."""
        certificate, key = self.issue(host)
        return f"cafile {self.certificate}\ncertfile {certificate}\nkeyfile {key}"


def _request(name, key, result, *options):
    curve = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    _openssl("req", "-new", *curve, "-subj", f"/CN={name}", "-keyout", key, "-out", result, *options)


def _openssl(*arguments):
    subprocess.run([need_program("openssl"), *arguments], check=True, capture_output=True)
