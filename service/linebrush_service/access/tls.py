"""The certificate that both ports present."""

import ssl
from contextlib import suppress
from pathlib import Path
from typing import Any

import grpc

from linebrush_service.core.errors import invalid


class Certificate:
    def __init__(self, chain: Path, key: Path | None) -> None:
        self.chain, self.key = chain.absolute(), (key or chain).absolute()
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            # With a password given, a key that needs one fails and does not prompt.
            self._context.load_cert_chain(self.chain, self.key, password="")
        except OSError as error:
            problem = (
                f"Cannot use {self.chain} with the key in {self.key} ({error.strerror}). Both must "
                "be readable PEM and belong together, and the key must have no password."
            )
            raise invalid("--tls-cert", problem, "BAD_CERTIFICATE") from None

    def grpc_credentials(self) -> grpc.ServerCredentials:
        return grpc.ssl_server_credentials([(self.key.read_bytes(), self.chain.read_bytes())])

    def host_name(self) -> str:
        """A name that it is valid for, or none. `ssl` parses a certificate only in a handshake."""
        trusting = ssl.create_default_context(cafile=self.chain)
        trusting.check_hostname, trusting.verify_flags = False, ssl.VERIFY_X509_PARTIAL_CHAIN
        up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
        client = trusting.wrap_bio(down, up)
        server = self._context.wrap_bio(up, down, server_side=True)
        for side in (client, server) * 3:
            with suppress(ssl.SSLError):
                side.do_handshake()
        with suppress(ValueError):  # The handshake failed, as with an expired certificate.
            fields: Any = client.getpeercert()
            for kind, name in fields.get("subjectAltName", ()):
                if kind in ("DNS", "IP Address"):
                    return str(name).replace("*", "any")
        return ""
