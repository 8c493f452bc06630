"""The Flight server, with pyarrow's client. Every server here listens on loopback or a socket of the test."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest
from conftest import BINARY, approximate, arrow, assert_same, low_rank, product, report, run, vectors
from pyarrow import flight

REFUSED = (pa.ArrowException, flight.FlightError)


class Server:
    def __init__(self, *flags):
        self.directory = tempfile.TemporaryDirectory()  # a socket's path must be short
        self.flags = ("--listen", f"unix:{self.directory.name}/s", *flags)
        self.start()

    def start(self):
        command = [BINARY, "serve", "--dir", "held", "--json", "-q", *self.flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        with self.process.stdout:
            self.location = json.loads(self.process.stdout.readline())["location"]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.directory.cleanup()

    def connect(self):
        return flight.connect(self.location, generic_options=[("grpc.use_local_subchannel_pool", 1)])

    def act(self, action, name="x", **request):
        (result,) = self.connect().do_action((action, json.dumps({"name": name, **request}).encode()))
        return json.loads(result.body.to_pybytes())

    def open(self, schema, name="x", **request):
        descriptor = flight.FlightDescriptor.for_command(json.dumps({"name": name, **request}))
        return self.connect().do_put(descriptor, schema)

    def put(self, columns, pause=0, **request):
        """Send a table, and return the last acknowledgement."""
        table = pa.table(columns)
        writer, answers = self.open(table.schema, **request)
        with writer:
            for batch in table.to_batches(4):
                writer.write_batch(batch)
                time.sleep(pause)
            writer.done_writing()
            last = None
            while (answer := answers.read()) is not None:
                last = json.loads(answer.to_pybytes())
        return last

    def get(self, name="x", **request):
        table = self.connect().do_get(flight.Ticket(json.dumps({"name": name, **request}))).read_all()
        u, v = (np.stack(table[side].to_numpy(zero_copy_only=False)) for side in "uv")
        return u.T * table["nu"].to_numpy() @ v, json.loads(table.schema.metadata[b"matsketch"])


def test_eight_producers_outlast_crashes():
    x = low_rank(1600, 300, rank=40) * 0.9 ** np.arange(300)
    retries = []

    def produce(p):
        index = np.arange(p, len(x), 8)
        for _ in range(500):
            try:
                return server.put({"row": vectors(x[index]), "index": index}, pause=0.02, producer=f"p{p}")
            except REFUSED:
                retries.append(p)
                time.sleep(0.02)

    with Server("--checkpoint-every", "50ms") as server, ThreadPoolExecutor(8) as pool:
        server.act("create", rank=10, seed=7)
        done = pool.map(produce, range(8))
        for share in (0.2, 0.5):
            while server.act("describe")["durable"] < share * len(x):
                time.sleep(0.01)
            assert server.get(rank=2)[1]["rank"] == 2
            server.kill()
            server.start()
        assert list(done) == [{"held": 200, "durable": 200}] * 8
        assert len(set(retries)) == 8
        served, figures = server.get()
    want = approximate("--seed", 7, stdin=arrow({"row": vectors(x)}))
    assert_same(served, want, 1e-12)
    assert figures["records"] == report("reconstruct", "held/x.sketch", "-o", "f.npz")["rows"] == len(x)
    assert_same(product("f.npz"), want, 1e-12)


def test_a_producer_goes_on_from_its_acknowledgement():
    x = low_rank(20, 9) + 5
    with Server() as server:
        server.act("create", rank=4, center=True)
        assert server.put({"row": vectors(x[:10])}, producer="p") == {"held": 10, "durable": 10}
        assert server.put({"row": vectors(x[:3])}, producer="p") == {"held": 10, "durable": 10}
        with pytest.raises(REFUSED, match="send from record 10"):
            server.put({"row": vectors(x[12:])}, producer="p", first=12)
        hung, answers = server.open(pa.table({"row": vectors(x)}).schema, producer="p", first=10)
        assert json.loads(answers.read().to_pybytes())["held"] == 10
        assert server.put({"row": vectors(x[7:])}, producer="p", first=7)["durable"] == 20
        with pytest.raises(REFUSED, match="connected again"):
            hung.close()
        assert_same(server.get()[0], x)


def test_eta_needs_a_single_producer():
    update = {"u": vectors(np.eye(3)), "eta": [0.5] * 3}
    with Server() as server:
        server.act("create", "alone", rank=3)
        server.put(update, name="alone", producer="a")
        assert_same(server.get("alone")[0], np.diag([0.25, 0.5, 1]))
        server.act("create", "shared", rank=3)
        server.put({"u": update["u"]}, name="shared", producer="a")
        for name, columns in (("alone", {"u": update["u"]}), ("shared", update)):
            with pytest.raises(REFUSED, match="single producer"):
                server.put(columns, name=name, producer="b")


def test_a_bad_or_stuck_client_harms_no_other():
    x = low_rank(8, 5)
    with Server("--max-message", "1MB", "--memory", "50MB") as server:
        server.act("create", rank=3)
        stuck, _ = server.open(pa.table({"row": vectors(x)}).schema)
        for columns, cause in (
            ({"row": vectors(np.r_[x[:4], x[4:] * np.nan])}, "batch 1, row 0.*not a finite"),
            ({"row": vectors(np.ones((4, 100_000)))}, "larger than max"),
            ({"row": vectors(x[:1]), "index": [10**6]}, "limit is 50 MB"),
            ({"word": ["a"]}, "word"),
        ):
            with pytest.raises(REFUSED, match=cause):
                server.put(columns)
        assert server.put({"row": vectors(x[4:])}) == {"held": 4, "durable": 4}
        assert_same(server.get()[0], x)
        server.process.terminate()
        assert server.process.wait(10) == 0
        del stuck
    assert report("info", "held/x.sketch")["records"] == 8


def test_actions():
    os.mkdir("held")
    with open("held/old.sketch", "w") as damaged:
        damaged.write("not a sketch")
    with Server() as server:
        assert server.act("create", rank=2, field="complex") == server.act("create", rank=2, field="complex")
        for action, name, request, cause in (
            ("create", "x", {"rank": 3}, "other options"),
            ("create", "X", {"rank": 3}, "only copy"),
            ("create", "old", {"rank": 3}, "only copy"),
            ("create", "../outside", {"rank": 3}, "a name has"),
            ("create", "y", {"rnak": 3}, "rnak"),
            ("drop", "../held/x", {}, "no sketch"),
        ):
            with pytest.raises(REFUSED, match=cause):
                server.act(action, name, **request)
        assert b"another process" in run("serve", "--dir", "held", "--listen", "127.0.0.1:0", status=1).stderr
        assert [info.descriptor.path for info in server.connect().list_flights()] == [[b"x"]]
        server.act("drop")
        assert [name for name in os.listdir("held") if name[0] != "."] == ["old.sketch"]


def test_an_open_address_is_refused_before_it_is_bound():
    assert b"needs a token and TLS" in run("serve", "--dir", "held", "--listen", ":8815", status=2).stderr


@pytest.mark.skipif(not shutil.which("openssl"), reason="there is no openssl to make a certificate")
def test_token_and_tls(monkeypatch):
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", "key", "-out", "cert"], check=True, capture_output=True)
    monkeypatch.setenv("MATSKETCH_TOKEN", "secret")
    with Server("--listen", "127.0.0.1:0", "--tls-cert", "cert", "--tls-key", "key") as server, open("cert") as cert:
        client = flight.connect(server.location, tls_root_certs=cert.read())
        assert len(client.list_actions(flight.FlightCallOptions(headers=[(b"authorization", b"Bearer secret")]))) == 4
        for headers in ([], [(b"authorization", b"Bearer guess")]):
            with pytest.raises(flight.FlightUnauthenticatedError):
                client.list_actions(flight.FlightCallOptions(headers=headers))
