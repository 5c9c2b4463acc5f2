import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from stereopsis.files.download import SOURCES, Source, download, is_present, local_path

CONTENT = bytes(range(256)) * 400


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("STEREOPSIS_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(self.server.replies.pop(0))

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as local:
        url = f"http://127.0.0.1:{local.server_port}/cell.mat"
        local.source = Source("set/cell.mat", url, hashlib.sha256(CONTENT).hexdigest())
        threading.Thread(target=local.serve_forever, args=(0.01,)).start()
        yield local
        local.shutdown()


@pytest.mark.parametrize("bad", [CONTENT[:5000], CONTENT[::-1]], ids=["interrupted", "altered"])
def test_a_bad_download_leaves_nothing_and_the_next_succeeds(server, tmp_path, bad):
    server.replies = [bad, CONTENT]
    with pytest.raises(OSError, match=r"set/cell\.mat was not downloaded"):
        download((server.source,))
    assert list((tmp_path / "set").iterdir()) == []
    download((server.source,))
    assert local_path(server.source).read_bytes() == CONTENT


def test_only_a_missing_or_damaged_file_is_fetched(server):
    server.replies = [CONTENT, CONTENT]
    download((server.source,))
    download((server.source,))
    assert len(server.replies) == 1
    local_path(server.source).write_bytes(b"damaged")
    with pytest.raises(FileNotFoundError, match="run `stereopsis data`"):
        local_path(server.source)
    download((server.source,))
    assert is_present(server.source)


def test_the_pinned_hashes_are_those_of_the_data(data):
    data("v1-tuning")
    assert [source.name for source in SOURCES if not is_present(source)] == []
