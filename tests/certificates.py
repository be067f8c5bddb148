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
