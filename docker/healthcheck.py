"""Exits with 0 if the server in this container is ready. It follows the LINEBRUSH_ variables."""

import http.client
import os
import ssl
import sys

host = os.environ.get("LINEBRUSH_HOST", "127.0.0.1")
host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
port = int(os.environ.get("LINEBRUSH_HTTP_PORT", "8750"))
connection = http.client.HTTPConnection(host, port, timeout=5)
if os.environ.get("LINEBRUSH_TLS_CERT"):
    # The certificate is for the server's public name, and no secret is sent.
    unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    unverified.check_hostname, unverified.verify_mode = False, ssl.CERT_NONE
    connection = http.client.HTTPSConnection(host, port, timeout=5, context=unverified)
try:
    connection.request("GET", "/readyz")
    status = connection.getresponse().status
except (OSError, http.client.HTTPException) as error:
    sys.exit(f"No answer on port {port}: {error}")
sys.exit(0 if status == 200 else f"Not ready: HTTP {status}")
