"""What `circkit lab` asks of JupyterLab, and what a real server then does."""

import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import requests
import websocket

import circkit as ck
from circkit._cli import lab, main

from ..notebooks.test_browser import jupyterlab


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())


@pytest.fixture
def command(monkeypatch):
    started = []
    monkeypatch.setattr(lab, "_hand_over", started.extend)
    return started


@pytest.mark.slow
@pytest.mark.parametrize(
    "words, folder, passed",
    [
        ("--port 8899", None, "--port=8899"),
        ("--ip 127.0.0.1 --ServerApp.port_retries 0", None, "--ServerApp.port_retries=0"),
        ("--port 8899 mine", "mine", "--port=8899"),
        ("mine --log-level WARN", "mine", "--log-level=WARN"),
        ("--no-browser mine", "mine", "--no-browser"),
        ("-y lab", "lab", "-y"),
        ("--port=8899 8899", "8899", "--port=8899"),
        ("mine data/README.md", "mine", "data/README.md"),
    ],
)
def test_an_options_value_is_not_the_folder(words, folder, passed, command, tmp_path, root):
    assert main(["lab", *words.split()]) == 0
    assert os.listdir(tmp_path) == ([folder] if folder else [])
    assert passed in command and Path.cwd() == (tmp_path / folder if folder else root)


def test_a_value_may_hold_spaces(command, tmp_path):
    assert main(["lab", "--browser=firefox %s"]) == 0
    assert "--browser=firefox %s" in command and not os.listdir(tmp_path)


def test_a_mistyped_option_does_not_swallow_the_folder(command, capsys):
    assert main(["lab", "--copy-onyl", "mine"]) == 2
    assert "Did you mean '--copy-only'" in capsys.readouterr().err and not command


def test_a_root_on_the_command_line_is_kept_and_the_lesson_found_in_it(command, tmp_path):
    assert main(["lab", "my course", "--notebook-dir", str(tmp_path)]) == 0
    assert f"--LabApp.default_url=/lab/tree/my%20course/{lab.FIRST_PAGE}" in command
    assert not [word for word in command if "root_dir" in word]


def test_the_upload_panel_states_the_limit_of_its_server(command):
    def stated():
        return ck.widgets.upload().widget.children[0].children[1].value

    os.environ.pop("CIRCKIT_UPLOAD_MB", None)
    assert stated().startswith("Up to 10 MB.")
    main(["lab"])
    assert stated().startswith("Up to 200 MB.")


def test_on_windows_ctrl_c_leaves_jupyterlab_to_shut_down(monkeypatch):
    """Simulated: the wait for a server that ends when its input does is interrupted twice."""
    wait, presses = subprocess.Popen.wait, [1, 2]

    class Server(subprocess.Popen):
        def __init__(self, command):
            super().__init__(command, stdin=subprocess.PIPE)

        def wait(self, timeout=None):
            if presses and presses.pop():
                raise KeyboardInterrupt
            self.stdin.close()
            return wait(self, timeout)

    monkeypatch.setattr(subprocess, "Popen", Server)
    monkeypatch.setattr(sys, "platform", "win32")
    assert lab._hand_over([sys.executable, "-c", "import sys; sys.stdin.read(); sys.exit(7)"]) == 7


@pytest.mark.notebook
@pytest.mark.lowest
def test_a_configured_server_finds_the_lesson_and_takes_a_large_message(tmp_path):
    other = tmp_path / "other"
    other.mkdir()
    server = {"root_dir": str(other), "preferred_dir": str(other)}
    server["tornado_settings"] = {"headers": {"X-Mine": "kept"}}
    configuration = tmp_path / "JUPYTER_CONFIG_DIR/jupyter_server_config.json"
    configuration.parent.mkdir()
    configuration.write_text(
        json.dumps({"ServerApp": server, "FileContentsManager": {"root_dir": str(other)}})
    )
    with jupyterlab(tmp_path) as address, requests.Session() as session:
        session.trust_env = False  # no proxy
        _, host, _, token, _ = urlsplit(address)
        first = session.get(f"http://{host}/?{token}", allow_redirects=False).headers["Location"]
        page = urlsplit(first).path.removeprefix("/lab/tree/")
        lesson = session.get(f"http://{host}/api/contents/{page}?{token}")
        assert (page, lesson.status_code) == (lab.FIRST_PAGE, 200)
        assert lesson.headers["X-Mine"] == "kept"

        kernel = session.post(f"http://{host}/api/kernels?{token}").json()["id"]
        url = f"ws://{host}/api/kernels/{kernel}/channels?{token}"
        header = {"msg_id": "large", "msg_type": "kernel_info_request", "version": "5.3"}
        message = {"header": header, "parent_header": {}, "content": {}, "channel": "shell"}
        opened = websocket.create_connection(url, timeout=120, http_no_proxy=["127.0.0.1"])
        with closing(opened) as channel:
            channel.send(json.dumps(message | {"metadata": {"padding": "x" * 12_000_000}}))
            while json.loads(channel.recv())["parent_header"].get("msg_id") != "large":
                pass
