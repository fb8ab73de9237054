"""Certificates for tests of TLS, from the openssl command."""

import subprocess


def make_certificate(folder, name, address="127.0.0.1"):
    """Writes NAME.pem, which is signed by its own NAME.key."""
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}", "-addext",
                    f"subjectAltName=IP:{address}", "-keyout", f"{name}.key",
                    "-out", f"{name}.pem"],
                   cwd=folder, check=True, capture_output=True)
