"""The command, its socket, and the requests that it refuses."""

import json
import socket
import socketserver
import time
import types
import urllib.request

import pytest
from support import command, refusal
from web_support import Tab, server

from sparring.web.play import serving

PLAY = ("play", "random", "--game", "tictactoe")


@pytest.fixture(scope="module")
def client():
    return server("tictactoe")


@pytest.mark.parametrize(
    ("listening", "headers", "status"),
    [
        ("127.0.0.1", {"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ("127.0.0.1", {"Host": "[::1]:8765"}, 200),
        ("127.0.0.1", {"Host": "evil.example:8765"}, 403),
        ("127.0.0.1", {"Host": "localhost.evil.example"}, 403),
        ("127.0.0.1", {"Host": "192.0.2.7"}, 403),
        ("127.0.0.1", {"Host": "localhost", "Origin": "http://evil.example"}, 403),
        ("127.0.0.1", {"Host": "localhost:8765", "Origin": "http://localhost:3000"}, 403),
        ("127.0.0.1", {"Host": "localhost", "Origin": "null"}, 403),
        ("0.0.0.0", {"Host": "192.0.2.7:8765", "Origin": "http://192.0.2.7:8765"}, 200),
        ("0.0.0.0", {"Host": "evil.example", "Origin": "http://evil.example"}, 403),
        ("Den.example", {"Host": "den.example:8765"}, 200),
    ],
)
def test_only_our_own_host_and_origin_are_served(listening, headers, status):
    client = server("tictactoe", host=listening)  # It opens no socket.
    for path in ("/", "/static/main.js", "/api/room"):
        with client.get(path, headers=headers) as response:
            assert response.status_code == status
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert client.post("/api/tables", json={}, headers=headers).status_code == status


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ('{"version": 1, "move": "' + "a" * 300_000 + '"}', 413, "limit of 256 KB"),
        ('{"version": 1, "move": "a1", "sims": 1000000000}', 400, "at 'sims'"),
        ('{"version": 1, "move": "a1", "agent": "gtp:ls"}', 400, "at 'agent'"),
        ('{"version": true, "move": "a1"}', 400, "at 'version'"),
        ('{"version": 1}', 400, "at 'move'"),
        ("[" * 100_000, 400, "Invalid JSON"),
        (b"\xff\xfe", 400, "Invalid JSON"),
    ],
    ids=range(7),
)
def test_a_bad_request_is_explained_and_changes_nothing(client, body, status, words):
    tab = Tab(client)
    path = f"/api/tables/{tab.view['key']}/move"
    response = client.post(path, data=body, content_type="application/json")
    assert response.status_code == status
    assert words in response.json["error"]
    assert tab.get().json == tab.view


def test_a_form_is_not_taken_and_no_file_is_given_but_the_pages(client):
    assert client.post("/api/tables", data="{}", content_type="text/plain").status_code == 415
    assert client.get("/static/../app.py").status_code == 404


def test_a_port_in_use_is_named_with_the_cure():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        message = refusal(*PLAY, "--port", port)
    assert f"Port {port} is in use" in message
    assert f"--port {port + 1}" in message


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ((*PLAY, "--port", 70000), "no port 70000"),
        ((*PLAY, "--host", ""), "Leave --host out"),
        ((*PLAY, "--port", 0, "--seat", 3), "no seat 3"),
        ((*PLAY, "perfect", "--terminal"), "one agent"),
        (("play", "rollouts:sims=200000", "--game", "tictactoe", "--port", 0), "sims=100000"),
    ],
)
def test_bad_input(args, words):
    assert words in refusal(*args)


@pytest.mark.parametrize(("display", "flags"), [(":0", ()), (":0", ("--no-browser",)), ("", ())])
def test_the_command_serves_on_loopback_until_ctrl_c(monkeypatch, display, flags):
    opened, seen = [], {}

    def wait(seconds):
        url = serving.sys.stdout.getvalue().split()[2]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{url}api/room") as response:
            seen.update(json.load(response), url=url)
        raise KeyboardInterrupt

    monkeypatch.setattr(serving, "time", types.SimpleNamespace(sleep=wait))
    monkeypatch.setattr(serving, "_has_desktop", lambda: bool(display))
    monkeypatch.setattr("webbrowser.open", opened.append)
    finished = command(*PLAY, "perfect", "--port", 0, *flags)
    assert finished.status == 130
    assert finished.out.startswith("Play at http://127.0.0.1:")
    assert [opponent["group"] for opponent in seen["opponents"]] == ["random", "perfect"]
    assert opened == ([seen["url"]] if display and not flags else [])


def test_the_port_is_free_as_soon_as_serving_ends(monkeypatch):
    close = socketserver.TCPServer.server_close
    monkeypatch.setattr(
        socketserver.TCPServer, "server_close", lambda server: (time.sleep(0.1), close(server))
    )
    with serving.serving(["random"], "tictactoe") as url:
        port = int(url.rstrip("/").rpartition(":")[2])
    with serving.serving(["random"], "tictactoe", port=port) as again:
        assert again == url
