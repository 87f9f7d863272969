"""Generated tokens, finding one's own server, TLS, and a reverse proxy."""

import asyncio
import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import httpx
import numpy as np
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import linebrush as lb
import linebrush.aio
from linebrush.connection import DEFAULT_ADDRESS, Endpoint
from linebrush.shared.local_servers import LocalServer, announced
from linebrush_service.access.tls import Certificate
from linebrush_service.access.tokens import Tokens
from linebrush_service.core.errors import ServiceError
from linebrush_service.settings import Settings
from tests.support.commands import linebrush as command
from tests.support.datasets import ROOT, npy_bytes, walks
from tests.support.sockets import bearer, open_socket
from tests.support.waiting import until
from tools.server_process import ServerProcess


def certify(folder, name, issuer=None):
    """Write NAME.pem and NAME.key. Without an issuer it is an authority."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    signer, signing_key = issuer or (subject, key)
    day = timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(signer, subject, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.BasicConstraints(not issuer, None), True)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), False)
        .sign(signing_key, hashes.SHA256())
    )
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(pem))
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, form, serialization.NoEncryption()))
    return subject, key


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    certify(folder, "localhost", certify(folder, "authority"))
    certify(folder, "stranger")
    return folder


@pytest.fixture(scope="module")
def secure(keys):
    """A server with TLS and a generated token."""
    flags = ["--tls-cert", keys / "localhost.pem", "--tls-key", keys / "localhost.key"]
    with ServerProcess(keys, *flags, LINEBRUSH_TOKEN="") as process:
        process.token = (process.data_dir / "token").read_text().strip()
        yield process


@pytest.fixture(autouse=True)
def no_servers_of_ones_own(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    for name in ("ADDRESS", "TOKEN", "TLS"):
        monkeypatch.delenv(f"LINEBRUSH_{name}", raising=False)


def trusting(keys):
    context = ssl.create_default_context(cafile=keys / "authority.pem")
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT  # These certificates are minimal.
    return context


def test_the_generated_token_is_private_and_lasts(secure):
    assert len(secure.token) >= 32
    for path in (secure.data_dir, secure.data_dir / "token", *secure.state_dir.rglob("*.json")):
        assert path.stat().st_mode & 0o077 == 0
    assert secure.token not in secure.banner + secure.log.read_text()
    assert str(secure.data_dir / "token") in secure.banner
    assert Tokens(Settings(data_dir=secure.data_dir)).full == secure.token


def test_the_client_and_the_command_line_find_their_owners_server(secure, monkeypatch, tmp_path):
    async def names():
        async with linebrush.aio.connect() as client:
            return await client.datasets()

    monkeypatch.setenv("XDG_STATE_HOME", str(secure.state_dir))
    np.save(tmp_path / "mine.npy", walks(5, 3))
    assert command("upload", tmp_path / "mine.npy", "--kind", "parallel").stdout == "mine\t5\t3\n"
    assert command("list").stdout == "mine\t5\t3\n"
    assert asyncio.run(names()) == ["mine"]
    with lb.connect() as client:
        assert len(client["mine"].info.axes) == 3
    assert command("delete", "mine").returncode == 0
    again = command("delete", "mine")
    assert (again.returncode, again.stderr.count("\n")) == (1, 1)
    assert "There is no dataset 'mine'" in again.stderr


def test_a_found_token_goes_to_its_own_server_only(tmp_path):
    (tmp_path / "token").write_text("secret\n")
    with announced(LocalServer("127.0.0.1:9001", str(tmp_path / "token"))):
        for address in (None, "127.0.0.1:9001", "localhost:9001"):
            found = Endpoint.find(address, None)
            assert (found.address, found.token) == ("127.0.0.1:9001", "secret")
        for address in (
            "127.0.0.1:9002",
            "[::1]:9001",
            "lab.example:9001",
            "localhost.example:9001",
        ):
            assert Endpoint.find(address, None).token == ""
        assert Endpoint.find(None, "given").token == "given"
        with announced(LocalServer("127.0.0.1:9002")), pytest.raises(ValueError, match="9001 and"):
            Endpoint.find(None, None)
        (note,) = tmp_path.rglob("*.json")
        shutil.copy(note, note.with_name("left-by-a-killed-server.json"))
    assert Endpoint.find("127.0.0.1:9001", None).token == ""
    assert Endpoint.find(None, None).address == DEFAULT_ADDRESS


def test_both_ports_speak_tls_and_nothing_else(secure, keys):
    url, address = (one.replace("127.0.0.1", "localhost") for one in (secure.url, secure.address))
    assert httpx.get(
        f"{url}/v1/info", headers=bearer(secure.token), verify=trusting(keys)
    ).is_success
    with open_socket(url, secure.token, ssl=trusting(keys), origin=url) as brush:
        brush.send('{"sequence": 4}')
        assert '"sequence":4' in brush.recv(30)
    with pytest.raises(httpx.TransportError):
        httpx.get(f"{url.replace('https', 'http')}/healthz")
    with lb.connect(address, secure.token, tls=keys / "authority.pem") as client:
        assert client.info().version
    for tls in (False, True, keys / "stranger.pem"):
        with lb.connect(address, secure.token, tls=tls) as client, pytest.raises(ConnectionError):
            client.info()


def test_a_key_that_does_not_fit_is_refused_clearly(keys):
    with pytest.raises(ServiceError, match="belong together"):
        Certificate(keys / "localhost.pem", keys / "stranger.key")


@pytest.fixture
def proxy(server, tmp_path):
    """nginx with the very `location` block of the manual."""
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not nginx and not os.environ.get("CI"):
        pytest.skip("nginx is not installed")
    manual = (ROOT / "docs/guides/deployment.md").read_text()
    location = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}"
        f"http {{ access_log off; {''.join(f'{kind}_temp_path {kind};' for kind in kinds)}"
        f"server {{ listen 127.0.0.1:{port};"
        f"{location.replace('http://127.0.0.1:8750', server.url)} }} }}"
    )
    url = f"http://127.0.0.1:{port}/linebrush"

    def answers():
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/readyz").is_success

    with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            until(answers, 20)
            yield url
        finally:
            process.terminate()


def test_behind_nginx_under_a_path_prefix(proxy):
    origin, values = proxy.removesuffix("/linebrush"), walks(20_000, 50)
    with httpx.Client(base_url=proxy, headers={**bearer(), "Origin": origin}, timeout=60) as http:
        http.post("v1/datasets", params={"name": "50% é?"}, content=npy_bytes(values))
        body = {"steps": [{"invert": {}}], "format": "npy"}
        assert http.post("v1/datasets/50%25 é%3F/export", json=body).content == npy_bytes(values)
        assert http.get("v1/datasets", headers={"Authorization": ""}).status_code == 401
        assert http.get("openapi.json").json()["servers"] == [{"url": "."}]
        page = http.get(proxy, follow_redirects=True)
        links = re.findall(r'(?:src|href)="(?!data:|#)([^"]+)"', page.text)
        assert links
        assert all(http.get(page.url.join(link)).is_success for link in links)
    with open_socket(proxy, origin=origin) as brush:
        brush.send('{"select": {"dataset": "50% é?", "steps": [{"invert": {}}]}}')
        assert '"count":20000' in brush.recv(30)
