"""Fetching, from a server on loopback and from folders. No address here is another machine's."""

import hashlib
import io
import json
import socket
import threading
import zipfile
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest

import bitfreight as bf
from bitfreight.suites.catalog import tournament_of
from tests.support import ROOT, bitfreight

CINEMA = (ROOT / "docs" / "examples" / "cinema.yaml").read_bytes()
BACKUP = (ROOT / "docs" / "examples" / "backup.yaml").read_bytes()
with zipfile.ZipFile(_archive := io.BytesIO(), "w") as _zip:
    _zip.writestr("inner.yaml", BACKUP)
ARCHIVE = _archive.getvalue()
FILES = {"/me/退火 算法/cinema.yaml": CINEMA, "/me/backup.zip": ARCHIVE}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path)
        self.server.asked.append(path)
        fault = self.server.fault if path.endswith(".zip") else None
        data = FILES.get(path.removeprefix("/mirror"))
        if data is None or fault == "gone":
            return self.send_error(404)
        self.send_response(200)
        if fault not in ("endless", "short", "trickle"):
            self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        with suppress(OSError):  # the client hangs up
            while fault == "endless":
                self.wfile.write(data)
            while fault == "trickle" and not self.server.done.wait(0.01):
                self.wfile.write(b".")
            if fault == "silent":
                self.server.done.wait()
            self.wfile.write(
                {"cut": data[:9], "short": data[:9], "other": data[::-1]}.get(fault, data)
            )
        return None

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.fault, server.done = [], None, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.done.set()
        server.shutdown()


@pytest.fixture
def dead_url():
    """Of a port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def attributes(origin, **of_archive):
    plain, archive = (
        {"url": origin + path, "size": len(data), "sha256": sha256(data)}
        for path, data in FILES.items()
    )
    archive |= {"file": "more/backup.yaml", "member": "inner.yaml", "text_sha256": sha256(BACKUP)}
    return {
        "name": "public",
        "instances": ["cinema.yaml", "more/backup.yaml"],
        "downloads": [plain | {"file": "cinema.yaml"}, archive | of_archive],
        "credit": "Made by Ada.",
    }


def add_suite(origin, **of_archive):
    bf.register(type("Public", (bf.Suite,), attributes(origin, **of_archive)))


def is_fetched():
    return next(one["fetched"] for one in bf.list_suites() if one["name"] == "public")


def kept(tmp_path):
    return {path.name: path.read_bytes() for path in tmp_path.glob("cache/**/*") if path.is_file()}


def test_files_are_downloaded_once_and_then_played(server, tmp_path):
    add_suite(server.url)
    assert is_fetched() is False
    with pytest.raises(bf.InputError, match="run: bitfreight suite fetch public"):
        tournament_of("public")
    assert server.asked == []
    folder = bf.fetch_suite("public")
    assert bf.fetch_suite("public") == folder
    assert server.asked == list(FILES)
    assert kept(tmp_path) == {"cinema.yaml": CINEMA, "backup.yaml": BACKUP}
    assert is_fetched() is True
    paths = tournament_of("public")["instances"]
    assert paths == [str(folder / "cinema.yaml"), str(folder / "more" / "backup.yaml")]


def test_a_file_that_changed_in_the_cache_is_fetched_again(server):
    add_suite(server.url)
    path = bf.fetch_suite("public") / "cinema.yaml"
    path.write_bytes(CINEMA[:-9])
    with pytest.raises(bf.InputError, match=r"lacks a true copy of cinema\.yaml;"):
        tournament_of("public")
    bf.fetch_suite("public")
    assert path.read_bytes() == CINEMA


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("other", f"its checksum is {sha256(ARCHIVE[::-1])}, and should be {sha256(ARCHIVE)}"),
        ("cut", "the download was cut off"),
        ("short", "only 9 of the file's"),
        ("endless", "sends more than the file's"),
        ("silent", "has stopped sending"),
        ("trickle", "too slow"),
        ("gone", "answered 404"),
    ],
    ids=lambda value: value[:8],
)
def test_a_bad_download_is_explained_and_leaves_nothing(server, tmp_path, fault, message):
    add_suite(server.url)
    folder = bf.fetch_suite("public")
    (folder / "more" / "backup.yaml").unlink()
    server.fault = fault
    with pytest.raises(bf.InputError, match=rf"suite public: http.*backup\.zip: .*{message}"):
        bf.fetch_suite("public", timeout=0.2 if fault in ("silent", "trickle") else 30)
    assert kept(tmp_path) == {"cinema.yaml": CINEMA}


def test_without_a_network_the_error_names_the_other_ways(dead_url):
    add_suite(dead_url)
    with pytest.raises(bf.InputError, match=r"cannot be reached .*--mirror.*--from"):
        bf.fetch_suite("public")


def test_a_mirror_stands_for_the_host(server, dead_url, monkeypatch):
    add_suite(dead_url)
    (bf.fetch_suite("public", mirror=f"{server.url}/mirror/") / "cinema.yaml").unlink()
    assert server.asked == [f"/mirror{path}" for path in FILES]
    monkeypatch.setenv("BITFREIGHT_MIRROR", server.url)
    bf.fetch_suite("public")
    assert is_fetched()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mirror": "some/folder"}, "is not an address"),
        ({"mirror": "http://127.0.0.1:port"}, "is not an address"),
        ({"timeout": 0}, "timeout: '0' is not allowed"),
        ({"source": "no/such/folder"}, "this is not a folder"),
        ({"source": ".", "mirror": "x"}, "give one of them"),
    ],
)
def test_bad_arguments_are_refused(server, given, message):
    add_suite(server.url)
    with pytest.raises(bf.InputError, match=message):
        bf.fetch_suite("public", **given)
    assert server.asked == []


def test_an_archive_without_its_member_is_the_suites_fault(server):
    add_suite(server.url, member="other.yaml")
    with pytest.raises(bf.InputError, match="correct the suite's member"):
        bf.fetch_suite("public")


@pytest.mark.parametrize(
    "files",
    [
        {"a/renamed": CINEMA, "cinema.yaml": BACKUP, "b/c/backup.zip": ARCHIVE},
        {"CINEMA.yaml": CINEMA.replace(b"\n", b"\r\n"), "inner.yaml": BACKUP},
    ],
    ids=["by checksum", "unpacked, and with other line ends"],
)
def test_a_folder_replaces_the_network(server, tmp_path, files):
    add_suite(server.url)
    for name, data in files.items():
        (tmp_path / "own" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "own" / name).write_bytes(data)
    bf.fetch_suite("public", source=tmp_path / "own")
    problems = [bf.load(path).problem for path in tournament_of("public")["instances"]]
    assert problems == ["provisioning", "store-forward"]
    assert server.asked == []


def test_each_file_that_a_folder_lacks_is_named(server, tmp_path):
    add_suite(server.url)
    (tmp_path / "cinema.yaml").write_bytes(CINEMA + b"# edited")
    with pytest.raises(bf.InputError) as error:
        bf.fetch_suite("public", source=tmp_path)
    edited, absent = error.value.complaints
    assert "cinema.yaml has another checksum" in edited
    assert "named backup.yaml or backup.zip or inner.yaml" in absent
    assert kept(tmp_path) == {}


@pytest.mark.slow
def test_the_commands_fetch_credit_and_list(server, tmp_path):
    plugin = tmp_path / "mine.py"
    lines = (f"    {key} = {value!a}" for key, value in attributes(server.url).items())
    plugin.write_text("\n".join(["import bitfreight as bf", "class Public(bf.Suite):", *lines]))
    done = bitfreight("suite", "fetch", "public", "--plugin", plugin)
    assert done.returncode == 0, done.stderr
    assert "Credit: Made by Ada." in done.stdout
    plugin.write_text(plugin.read_text() + "\nclass Empty(bf.Suite):\n    name = 'empty'")
    listed = json.loads(bitfreight("suite", "list", "--json", "--plugin", plugin).stdout)
    assert "the suite Empty.instances is wrong" in listed["failures"][0]["cause"]
    fetched = {one["name"]: one["fetched"] for one in listed["suites"]}
    assert (fetched["public"], fetched["pace"], fetched["rtc-small"]) == (True, False, None)
