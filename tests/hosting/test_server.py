"""The promises of docs/hosting.md, against a real server that cannot leave loopback."""

import re
import sys
import time
import tomllib
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import streamlit
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from credcore import CredcoreError
from pages.hosting import internals, launch
from tests.books import ROOT
from tests.chromium import serving

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    log, printed = folder / "log", folder / "printed"
    log.touch()
    command = [sys.executable, str(Path(__file__).with_name("watched.py")), str(log)]
    command += ["--host", "0.0.0.0", "--no-browser", "--no-store", "--port"]
    settings = {
        "STREAMLIT_SERVER_MAX_UPLOAD_SIZE": "4",
        "STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION": "false",
        "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1",
    }
    with printed.open("w") as output, serving(command, settings, output) as (address, _):
        yield SimpleNamespace(
            address=address, stream=f"ws{address[4:]}/_stcore/stream", log=log, printed=printed
        )


def test_it_prints_its_own_address_and_asks_nobody(server):
    first, *others = server.printed.read_text().splitlines()
    assert first == f"credcore is at {server.address.replace('127.0.0.1', 'localhost')}"
    assert all(re.fullmatch(r"On your network.*: http://[\d.]+:\d+", line) for line in others)
    assert server.log.read_text() == ""


def test_an_unknown_origin_is_refused_without_a_call(server):
    with pytest.raises(InvalidStatus, match="403"):
        connect(server.stream, origin="http://elsewhere.invalid", proxy=None)
    assert server.log.read_text() == ""


@contextmanager
def session(server):
    with connect(server.stream, proxy=None) as stream:
        request = BackMsg()
        request.rerun_script.SetInParent()
        stream.send(request.SerializeToString())
        while not (message := ForwardMsg.FromString(stream.recv(60))).HasField("new_session"):
            pass
        yield message.new_session.initialize.session_id


def put(server, session_id, size):
    head = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    request = urllib.request.Request(
        f"{server.address}/_stcore/upload_file/{session_id}/one",
        head + b"7" * size + b"\r\n--cut--\r\n",
        {"Content-Type": "multipart/form-data; boundary=cut"},
        method="PUT",
    )
    with DIRECT.open(request) as response:
        return response.status


def test_a_large_upload_stays_off_the_disk_and_within_the_set_size(server):
    with session(server) as session_id:
        assert put(server, session_id, 3_000_000) == 204
        with pytest.raises(OSError):  # status 413, or a connection closed before the end
            put(server, session_id, 5_000_000)
    assert server.log.read_text() == ""


def uploaded_bytes(server):
    """As Streamlit's own metrics count them."""
    with DIRECT.open(f"{server.address}/_stcore/metrics") as response:
        held = re.findall(r"UploadedFileManager.*} (\d+)", response.read().decode())
    return sum(map(int, held))


def test_a_closed_tabs_upload_is_freed_with_no_later_visit(server):
    with session(server) as session_id:
        put(server, session_id, 2_000_000)
        assert uploaded_bytes(server) >= 2_000_000
    for _ in range(300):
        if not uploaded_bytes(server):
            break
        time.sleep(0.1)
    assert uploaded_bytes(server) == 0


@pytest.mark.parametrize("part", internals.PARTS)
def test_a_private_part_that_has_gone_stops_the_start(part, monkeypatch):
    monkeypatch.delattr(part.replace(":", "."))
    with pytest.raises(CredcoreError, match=f"To {internals.PARTS[part]}, credcore needs {part}"):
        internals.install()


@pytest.mark.parametrize("limit", ["lots", "2.5", "0", "-3"])
def test_a_bad_upload_limit_is_named(limit, monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_MAX_UPLOAD_SIZE", limit)
    with pytest.raises(CredcoreError, match=f"^STREAMLIT_SERVER_MAX_UPLOAD_SIZE .*{limit}"):
        launch.settings_from_environment()


def test_only_the_installed_streamlit_is_allowed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f"streamlit=={streamlit.__version__}" in project["dependencies"]
