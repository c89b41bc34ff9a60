import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pooch
import pytest

from circkit import InputError, datasets
from circkit._reading import select

OFFLINE = {
    "bayan_lepas": (31, {"speed": 14.9, "temperature": 17.6, "direction": 85}),
    "milwaukee": (21, {"morning": 356, "noon": 119}),
    "nests": (50, {"nest": 240, "creek": 105}),
    "ozone": (19, {"direction": 327, "ozone": 28.0}),
}


@pytest.mark.parametrize("name", OFFLINE)
def test_rows_are_numbered_from_one(name):
    data, (n, first) = getattr(datasets, name)(), OFFLINE[name]
    assert list(data.index) == list(range(1, n + 1))
    assert data.loc[1].to_dict() == first


@pytest.mark.parametrize("name", [*OFFLINE, "col_de_la_roa"])
def test_units_and_source_travel_with_the_data(name):
    data = getattr(datasets, name)()
    chosen = select(data, list(data.attrs["units"]))
    assert 4 < chosen.values.to_numpy().max() <= 2 * np.pi
    assert not chosen.warnings and chosen.dropped.empty
    assert "(19" in data.attrs["source"] or "(20" in data.attrs["source"]


def test_col_de_la_roa_has_a_row_a_day():
    data = datasets.col_de_la_roa()
    assert data.shape == (62, 5)
    assert data.loc[1, "t0300":"t0330"].tolist() == pytest.approx([6.22733, 1.03289, 0.15010], 1e-4)


def test_loading_does_not_import_matplotlib():
    code = "import circkit, sys; circkit.datasets.nests(); sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.fixture(autouse=True)
def no_network(tmp_path, monkeypatch):
    """An empty cache, and a download address on a loopback port where nothing listens."""
    monkeypatch.delenv("CIRCKIT_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=lambda seconds: None))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/wind2.rda"
        monkeypatch.setattr(datasets, "_HOLDERNESS_URL", url)
        yield


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            self.send_response(503 if self.server.requests <= self.server.failures else 200)
            self.end_headers()
            self.wfile.write(self.server.content)

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.requests = http.failures = 0
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(datasets, "_HOLDERNESS_URL", f"http://127.0.0.1:{http.server_port}/w")
        yield http
        http.shutdown()


def test_holderness_from_a_folder_equals_the_csv(holderness, outside):
    np.testing.assert_allclose(holderness, pd.read_csv(outside / "holderness.csv"))
    assert list(holderness.columns) == ["radar", "buoy"]
    assert list(holderness.index) == list(range(1, 130))
    assert holderness.attrs["units"] == {"radar": "radians", "buoy": "radians"}


def test_holderness_is_downloaded_once(server, outside):
    server.content = (outside / "wind2.rda").read_bytes()
    assert datasets.holderness().shape == datasets.holderness().shape == (129, 2)
    assert server.requests == 1


def test_a_failed_download_is_tried_again_but_not_for_ever(server, outside):
    server.content, server.failures = (outside / "wind2.rda").read_bytes(), 5
    with pytest.raises(InputError, match="could not be downloaded"):
        datasets.holderness()
    assert server.requests == 3
    assert datasets.holderness().shape == (129, 2) and server.requests == 6


def test_pycircstat2_may_move_its_files(tmp_path, monkeypatch):
    expected = datasets.nests()
    moved = SimpleNamespace(origin=str(tmp_path / "__init__.py"))
    monkeypatch.setattr(datasets, "find_spec", lambda name: moved)
    pd.testing.assert_frame_equal(datasets.nests(), expected)


def test_an_altered_download_is_refused_and_not_kept(server, tmp_path):
    server.content = b"<html>Sign in to the hotel's network</html>"
    with pytest.raises(InputError, match="arrived altered"):
        datasets.holderness()
    assert not list((tmp_path / "cache").iterdir())


def test_offline_says_what_to_fetch_and_where_to_put_it():
    with pytest.raises(InputError, match=r"Fetch http\S+wind2.rda .*cache .*CIRCKIT_DATA"):
        datasets.holderness()


def test_a_wrong_file_in_the_folder_is_refused_and_left_alone(tmp_path, monkeypatch):
    (tmp_path / "wind2.rda").write_bytes(b"mine")
    monkeypatch.setenv("CIRCKIT_DATA", str(tmp_path))
    with pytest.raises(InputError, match="not the Holderness file"):
        datasets.holderness()
    assert (tmp_path / "wind2.rda").read_bytes() == b"mine"
