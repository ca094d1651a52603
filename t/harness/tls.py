"""TLS for a private httpd and its clients, with one self-signed certificate for both."""

import atexit
import functools
import shutil
import ssl
import subprocess
import tempfile
from pathlib import Path

_MAKE_CERTIFICATE = (
    "openssl req -x509 -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes "
    "-subj /CN=localhost -addext subjectAltName=DNS:localhost -keyout key -out certificate")


@functools.cache
def certificate() -> Path:
    """A file with the certificate and its key, which lasts as long as this process."""
    folder = Path(tempfile.mkdtemp(prefix="sc-tls-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    subprocess.run(_MAKE_CERTIFICATE.split(), cwd=folder, check=True, capture_output=True)
    both = folder / "both.pem"
    both.write_text((folder / "certificate").read_text() + (folder / "key").read_text())
    return both


def virtual_host(port: int | str, config: str = "") -> str:
    """Turns on TLS for a port that httpd listens on. It needs mod_ssl, whose warnings about
    the session cache and the version of OpenSSL it turns off.
    """
    return f"""
        LogLevel ssl:error
        <VirtualHost *:{port}>
            SSLEngine On
            SSLCertificateFile {certificate()}
            {config}
        </VirtualHost>
        """


def client_context(protocol: str = "http/1.1") -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=certificate())
    context.set_alpn_protocols([protocol])
    return context
