"""Named users: their tokens, what is theirs, and what becomes of their calls when they go."""

import hashlib
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import count

import grpc
import httpx
import numpy as np
import pytest
from typer.testing import CliRunner
from websockets.exceptions import ConnectionClosed

import linebrush as lb
from linebrush.v1 import dataset_pb2, export_pb2
from linebrush.v1.dataset_pb2_grpc import DatasetServiceStub
from linebrush.v1.export_pb2_grpc import ExportServiceStub
from linebrush_service.access import users as users_module
from linebrush_service.access.tokens import Tokens
from linebrush_service.access.users import Users
from linebrush_service.cli.main import app
from linebrush_service.core.errors import ServiceError
from linebrush_service.settings import Settings
from tests.support.datasets import npy_bytes, walks
from tests.support.sockets import bearer, open_socket
from tests.support.waiting import until
from tools.server_process import TOKEN, ServerProcess

FILE = b"id,0,1\na,1,2\nb,3,4\n"
MORE = b"id,2\na,5\nb,6\n"
HIGH = lb.Rectangle(0, 1, 2.5, 9)
NUMBERS = count()


def command(*arguments, **environment):
    done = CliRunner().invoke(
        app, ["user", *map(str, arguments)], env=environment, catch_exceptions=False
    )
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its first user is added before its first start."""
    top = tmp_path_factory.mktemp("people")
    (top / "files").mkdir()
    (top / "files/a.csv").write_bytes(FILE)
    token = command("add", "early", "--role", "admin", "--data-dir", top / "data").strip()
    flags = ["--backend", "cpu", "--allow-dir", top / "files", "--log-level", "debug"]
    flags += ["--max-history-nodes", 12, "--max-history-bytes", 10_000]
    flags += ["--max-classes", 6, "--max-class-steps", 20]
    with ServerProcess(top, *flags) as process:
        process.early_token = token
        yield process


@pytest.fixture
def person(server):
    """Makes a user, and gives their client, which also has their `name`, `token` and `http`."""
    with ExitStack() as held:

        def make(role="member"):
            added = Users(server.data_dir).add_user(f"Zoë <b>{next(NUMBERS)}", role)
            client = held.enter_context(lb.connect(server.address, added.token, timeout=60))
            client.name = added.user.name
            client.token = added.token
            http = httpx.Client(base_url=server.url, headers=bearer(added.token), verify=False)
            client.http = held.enter_context(http)
            return client

        yield make


@pytest.fixture
def operator(server):
    with server.connect() as client:
        yield client


@pytest.fixture
def name():
    return f"data-{next(NUMBERS)}"


def send(client, name):
    client.http.post("/v1/datasets", params={"name": name}, content=FILE).raise_for_status()
    return client[name]


def refused(reason, call, *arguments, **options):
    with pytest.raises(lb.LinebrushError) as failure:
        call(*arguments, **options)
    assert failure.value.reason == reason


def reason_of(reply):
    return reply.json()["error"]["reason"]


def test_commands_manage_the_users_of_a_running_server(server, operator, name):
    def info(token):
        return httpx.get(f"{server.url}/v1/info", headers=bearer(token), verify=False)

    assert info(server.early_token).json()["user"] == "early"
    ways = {
        "near": ["--data-dir", server.data_dir],
        "far": ["--address", server.address],
    }
    for user, way in ways.items():

        def run(*arguments, way=way):
            return command(*arguments, *way, LINEBRUSH_TOKEN=server.early_token)

        token = run("add", user).strip()
        assert info(token).json()["role"] == "ROLE_MEMBER"
        run("role", user.upper(), "reader")
        assert info(token).json()["readOnly"]
        assert re.search(rf"^{user}\treader\t\d{{4}}-\d\d-\d\d$", run("list"), re.MULTILINE)
        run("revoke", user)
        assert reason_of(info(token)) == "TOKEN_REVOKED"
        assert f"{user}\trevoked" in run("list")
        refused("USER_EXISTS", operator.add_user, user.title())
        renewed = run("renew", user).strip()
        assert (info(token).status_code, info(renewed).json()["user"]) == (401, user)
    operator.upload(walks(3, 3), name)
    command("give", "near", name, "--address", server.address, LINEBRUSH_TOKEN=TOKEN)
    assert operator[name].info.owner == "near"


def test_a_token_is_neither_stored_nor_logged(server, person):
    user = person()
    send(user, f"oops {user.token[:-1]}_")
    with lb.connect(server.address, user.token) as client:
        refused("DATASET_NOT_FOUND", client.dataset, user.token)
    stored = b"".join(path.read_bytes() for path in server.data_dir.rglob("*") if path.is_file())
    assert user.token.encode() not in stored
    assert hashlib.sha256(user.token.encode()).hexdigest().encode() in stored
    assert (server.data_dir / "users.json").stat().st_mode & 0o777 == 0o600
    send(user, f"oops {user.token}")
    event = until(lambda: [one for one in server.events() if one.get("dataset") == "oops [token]"])
    assert event[0]["user"] == user.name
    assert user.token not in server.log.read_text()


@pytest.mark.parametrize(
    "bad", ["x" * 65, " x", "a/b", "..", "a\tb", "a\u202eb", "a\u200b", "lbu_" + "0" * 48]
)
def test_what_cannot_be_a_name(operator, bad):
    refused("INVALID_FIELD", operator.add_user, bad)


def test_only_its_owner_or_an_administrator_changes_a_dataset(person, operator, name):
    owner, other, admin = person(), person(), person("admin")
    info = send(owner, name).info
    assert (info.owner, info.author, info.time > 1e9) == (owner.name, owner.name, True)
    for path, body in [
        (f"/v1/datasets?name={name}", FILE),
        (f"/v1/datasets?name={name}&path=a.csv", b""),
        (f"/v1/datasets?name={name}&expectedVersion={info.version}", FILE),
        (f"/v1/datasets/{name}/append", MORE),
        (f"/v1/datasets/{name}/append?path=a.csv&overwrite=true", b""),
    ]:
        assert reason_of(other.http.post(path, content=body)) == "NOT_OWNER", path
    refused("NOT_OWNER", other.upload, walks(2, 2), name)
    refused("NOT_OWNER", other[name].delete)
    refused("NOT_ADMIN", other[name].set_owner, other.name)
    assert other[name].info == info

    grown = admin.http.post(f"/v1/datasets/{name}/append", content=MORE).json()
    assert [grown["owner"], grown["author"]] == [owner.name] * 2
    assert grown["lastAppend"]["author"] == admin.name
    replaced = send(admin, name).info
    assert (replaced.owner, replaced.author) == (owner.name, admin.name)
    admin[name].set_owner(other.name)
    refused("NOT_OWNER", owner[name].delete)
    other[name].delete()
    assert send(owner, name).info.owner == owner.name


def test_a_name_that_is_taken_during_an_upload_is_not_replaced(server, person, name):
    slow, quick = person(), person()

    def body():
        yield FILE[:5]
        until(lambda: list((server.data_dir / "scratch").iterdir()))
        send(quick, name)
        yield FILE[5:]

    assert reason_of(slow.http.post(f"/v1/datasets?name={name}", content=body())) == "NOT_OWNER"
    assert slow[name].info.owner == quick.name


def test_work_of_the_servers_token_is_unsigned_and_no_members(person, operator, name):
    dataset = operator.upload(walks(3, 3), name)
    node = dataset.history.record(HIGH, name="old")
    (stored,) = dataset.add_classes({"old": HIGH})
    member = person()
    for path in ("", "/classes", "/history/nodes"):
        assert not re.search("author|owner", member.http.get(f"/v1/datasets/{name}{path}").text)
    refused("NOT_OWNER", member[name].delete)
    refused("NOT_OWNER", member[name].history.delete, node)
    refused("NOT_OWNER", member[name].delete_class, stored)
    assert member[name].history.record(HIGH, node).author == member.name


def test_no_way_leads_to_anothers_history(person, name):
    owner, other, admin = person(), person(), person("admin")
    mine, theirs = send(owner, name).history, other[name].history
    root = mine.record(HIGH)
    named = theirs.record(HIGH, root, name="peaks", note="kept")
    before = mine.nodes()
    assert [node.author for node in before] == [owner.name, other.name]
    refused("NOT_OWNER", mine.update, named, name="")
    refused("NOT_OWNER", mine.update, named, note="")
    refused("NOT_OWNER", mine.update, root, name="peaks")
    refused("NOT_OWNER", mine.record, HIGH, name="peaks")
    refused("NOT_OWNER", mine.delete, named)
    refused("NOT_OWNER", mine.delete, root, descendants=True)
    refused("NOT_OWNER", mine.clear)
    assert mine.nodes() == before

    path = f"/v1/datasets/{name}/history"
    assert b"author" not in mine.export()  # The released client would refuse the file.
    exported = json.loads(mine.export(authors=True))
    assert owner.http.post(f"{path}/import", json=exported).json()["renamed"] == {
        "peaks": "peaks (2)"
    }
    admin.http.post(f"{path}/import", json=exported).raise_for_status()
    authors = [node.author for node in mine.nodes()]
    assert authors[2:] == [owner.name, owner.name, owner.name, other.name]

    mine.delete(root)
    left = theirs.named("peaks")
    assert (left.id, left.note, theirs.checkout(left)) == (named.id, "kept", lb.Recipe(HIGH))
    assert theirs.record(HIGH, name="peaks").name == "peaks"
    admin[name].history.clear()
    assert mine.nodes() == []


def test_no_way_leads_to_anothers_class(person, name):
    owner, other, admin = person(), person(), person("admin")
    mine = send(owner, name)
    other[name].add_classes({"theirs": HIGH})
    theirs, own = mine.add_classes({"own": HIGH})
    assert (theirs.author, own.author, own.time > 1e9) == (other.name, owner.name, True)
    for change in ({"name": "x"}, {"color": "#000000"}, {"recipe": HIGH}, {"position": 1}):
        refused("NOT_OWNER", mine.update_class, theirs, **change)
    refused("NOT_OWNER", mine.delete_class, theirs)
    refused("CLASS_EXISTS", mine.update_class, own, name="theirs")
    assert mine.add_classes({"theirs": HIGH}) == [theirs, own]
    assert [one.name for one in mine.update_class(own, position=0)] == ["own", "theirs"]

    admin[name].delete_class("theirs")
    restoring = {"classes": [{"name": "theirs"}], "author": other.name}
    path = f"/v1/datasets/{name}/classes"
    assert reason_of(owner.http.post(path, json=restoring)) == "NOT_OWNER"
    assert admin.http.post(path, json=restoring).json()["classes"][1]["author"] == other.name
    other[name].delete_class("theirs")


def past_the_share(flag):
    return pytest.raises(lb.InvalidArgumentError, match=f"only half.*{flag}")


def test_a_member_leaves_room_in_the_history_for_others(person, operator, name):
    def long_lasso(height):
        return lb.Lasso([(0.5, height + step) for step in range(200)])  # 4 KB

    mine, theirs = send(person(), name).history, person()[name].history
    first = mine.record(long_lasso(1))
    with past_the_share("--max-history-bytes"):
        mine.record(long_lasso(2))
    theirs.record(long_lasso(2))
    for _ in range(5):
        mine.record(long_lasso(1))
    with past_the_share("--max-history-nodes"):
        mine.record(HIGH)
    with past_the_share("--max-history-nodes"):
        mine.load(mine.export(node=first))
    mine.delete(first)
    mine.record(HIGH)
    assert len(mine.nodes()) == 7

    operator[name].history.clear()
    for _ in range(12):
        operator[name].history.record(HIGH)
    with pytest.raises(lb.InvalidArgumentError, match="The history is full"):
        mine.record(HIGH)


def test_a_member_leaves_room_among_the_classes_for_others(person, operator, name):
    mine, theirs = send(person(), name), person()[name]
    first, *_ = mine.add_classes(dict.fromkeys("abc", HIGH))
    with past_the_share("--max-classes"):
        mine.add_classes({"d": HIGH})
    with past_the_share("--max-class-steps"):
        mine.update_class(first, recipe=lb.Recipe(HIGH).steps() * 9)
    assert len(theirs.add_classes(dict.fromkeys("def", HIGH))) == 6
    for one in "abcdef":
        operator[name].delete_class(one)
    assert len(operator[name].add_classes(dict.fromkeys("abcdef", HIGH))) == 6


def held_open(first, ended):
    yield from first
    ended.wait(60)


def test_revoking_ends_idle_streams_and_transfers(server, person, operator, name):
    user, bystander, ended = person(), person(), threading.Event()
    operator.upload(np.zeros((20_000, 400), np.float32), name)
    frame = json.dumps({"select": {"dataset": name}})
    metadata = list(bearer(user.token).items())
    header = dataset_pb2.UploadDatasetRequest(header={"name": f"{name}-late"})
    parts = [header, dataset_pb2.UploadDatasetRequest(chunk=FILE)]
    small_window = [("grpc.http2.bdp_probe", 0)]
    with ExitStack() as held:
        held.callback(ended.set)
        sockets = [held.enter_context(open_socket(server.url, user.token)) for _ in range(3)]
        spared = held.enter_context(open_socket(server.url, bystander.token))
        for socket, first in zip(sockets, (frame, '{"pace": {}}'), strict=False):
            socket.send(first)
            socket.recv(60)
        channel = held.enter_context(grpc.insecure_channel(server.address, small_window))
        brush = channel.stream_stream("/linebrush.v1.BrushService/Brush")
        frames = brush(held_open([], ended), metadata=metadata)
        upload = DatasetServiceStub(channel).UploadDataset.future(
            held_open(parts, ended), metadata=metadata
        )
        request = {"steps": [{"invert": {}}], "format": "npy"}
        download = held.enter_context(
            user.http.stream("POST", f"/v1/datasets/{name}/export", json=request, timeout=60)
        )
        export = ExportServiceStub(channel).Export(
            export_pb2.ExportRequest(dataset=name, steps=request["steps"]), metadata=metadata
        )
        next(export)
        until(lambda: server.metric("linebrush_streams") == 8)

        command("revoke", user.name, "--data-dir", server.data_dir)
        until(lambda: server.metric("linebrush_streams") == 1)
        for socket in sockets:
            with pytest.raises(ConnectionClosed) as closed:
                [socket.recv(60) for _ in range(2)]
            assert (closed.value.rcvd.code, closed.value.rcvd.reason) == (4401, "TOKEN_REVOKED")
        with pytest.raises(httpx.RemoteProtocolError):
            download.read()
        with pytest.raises(grpc.RpcError):
            list(export)
        for call in (frames, upload, export):
            assert call.code() == grpc.StatusCode.UNAUTHENTICATED
        spared.send(frame)
        assert "error" not in json.loads(spared.recv(60))
    assert f"{name}-late" not in operator.datasets()
    assert not [one for one in server.events() if "trace" in one]


def test_no_frame_is_answered_after_a_revocation(server, person, name):
    user = person()
    send(user, name)
    with open_socket(server.url, user.token) as socket, pytest.raises(ConnectionClosed):
        Users(server.data_dir).revoke_user(user.name)
        socket.send(json.dumps({"select": {"dataset": name}}))
        assert json.loads(socket.recv(60))["error"]["reason"] == "TOKEN_REVOKED"
        socket.recv(60)


def test_a_lower_role_ends_an_upload_and_leaves_streams_open(server, person, operator, name):
    user = person()

    def body():
        yield npy_bytes(walks(3, 3))
        until(lambda: server.metric("linebrush_streams") == 2)
        operator.update_user(user.name, role="reader")
        until(lambda: server.metric("linebrush_streams") == 1)

    with open_socket(server.url, user.token) as socket:
        reply = user.http.post(f"/v1/datasets?name={name}", content=body())
        assert reason_of(reply) == "ROLE_LOWERED"
        socket.send(json.dumps({"select": {"dataset": name}}))
        assert json.loads(socket.recv(60))["error"]["reason"] == "DATASET_NOT_FOUND"


def test_users_added_at_once_are_all_kept(tmp_path):
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda n: Users(tmp_path).add_user(f"u{n}", "reader"), range(16)))
    assert len(Users(tmp_path).users()) == 16


def test_a_damaged_file_lets_no_user_in_and_is_not_overwritten(tmp_path):
    users, tokens = Users(tmp_path), Tokens(Settings(data_dir=tmp_path, token=TOKEN))
    header = f"Bearer {users.add_user('one', 'admin').token}"
    assert tokens.identify(header).name == "one"
    users.file.write_text("{")
    with pytest.raises(ServiceError, match="Send your token"):
        tokens.identify(header)
    assert tokens.identify(f"Bearer {TOKEN}").is_admin
    with pytest.raises(ServiceError, match="damaged"):
        users.add_user("two", "admin")
    assert users.file.read_text() == "{"


def test_revoking_works_on_a_full_disk(tmp_path, monkeypatch):
    users, reserve = Users(tmp_path), tmp_path / "catalog.reserve"
    users.add_user("one", "member")
    reserve.touch()

    def new_file(path, real=users_module.new_file):
        if reserve.exists():
            raise OSError(28, "No space left on device")
        return real(path)

    monkeypatch.setattr(users_module, "new_file", new_file)
    users.revoke_user("one")
    assert users.users()[0].revoke_time
