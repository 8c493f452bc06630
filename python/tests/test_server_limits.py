"""The Flight server with many streams, large answers and names that are used again."""

import json

import numpy as np
import pyarrow as pa
import pytest
from conftest import assert_same, low_rank, vectors
from pyarrow import flight
from test_server import REFUSED, Server

PATIENCE = flight.FlightCallOptions(timeout=20)


class StrictServer(Server):
    """Its clients have gRPC's default limit, which pyarrow lifts."""

    def __init__(self):
        super().__init__("--listen", "127.0.0.1:0")

    def connect(self):
        return flight.connect(self.location, generic_options=[("grpc.max_receive_message_length", 4 << 20)])


def test_one_client_has_64_streams_and_then_a_refusal():
    x = low_rank(64, 5)
    schema = pa.table({"row": vectors(x), "index": range(64)}).schema
    with StrictServer() as server:
        server.act("create", rank=3)
        client = server.connect()
        streams = [client.do_put(flight.FlightDescriptor.for_path("x", f"p{p}"), schema, PATIENCE) for p in range(64)]
        assert all(answers.read() for _, answers in streams)
        with pytest.raises(REFUSED, match="limit of 64 streams"):
            client.do_put(flight.FlightDescriptor.for_path("x"), schema, PATIENCE)[0].close()
        assert json.loads(next(client.do_action(("describe", b"x"), PATIENCE)).body.to_pybytes())["streams"] == 64
        for p, (writer, _) in enumerate(streams):
            with writer:
                writer.write_table(pa.table({"row": vectors(x[p : p + 1]), "index": [p]}))
        assert_same(server.get()[0], x)


@pytest.mark.parametrize(("side", "length", "field"), [("row", 530_000, "real"), ("col", 270_000, "complex")])
def test_a_term_above_4_mib_comes_in_parts(side, length, field):
    x = low_rank(3, length, rank=2) * (1 + 2j if field == "complex" else 1)

    def joined(column):
        values = column.combine_chunks().flatten()
        if field == "complex":
            return (values.field("re").to_numpy() + 1j * values.field("im").to_numpy()).reshape(2, -1)
        return values.to_numpy().reshape(2, -1)

    with StrictServer() as server:
        server.act("create", rank=2, k=3, field=field)
        server.put({side: vectors(x)})
        parts = server.connect().do_get(flight.Ticket(b'{"name": "x", "parts": true}')).read_all()
        whole = flight.connect(server.location).do_get(flight.Ticket(b"x")).read_all()
    assert parts["term"].to_pylist() == sorted(parts["term"].to_pylist())
    nu = parts["nu"].to_numpy()[np.unique(parts["term"], return_index=True)[1]]
    u, v = joined(parts["u_part"]), joined(parts["v_part"])
    assert_same(u.T * nu @ v.conj(), x if side == "row" else x.T)
    assert np.array_equal(u, joined(whole["u"]))
    assert np.array_equal(v, joined(whole["v"]))
    assert parts.schema.metadata == whole.schema.metadata


def test_the_largest_whole_term_fits():
    x = low_rank(2, (4 << 20) // 8 - 128 - 2, rank=1)
    with StrictServer() as server:
        server.act("create", rank=1, k=2)
        server.put({"row": vectors(x)})
        assert_same(server.get()[0], x)


def test_a_long_error_still_tells_its_cause():
    with StrictServer() as server, pytest.raises(REFUSED, match="unknown field"):
        server.act("create", **{"é" * 100_000: 1})


def rows(x):
    return {"row": vectors(x)}


def test_new_records_under_a_used_name_are_refused():
    x, other = low_rank(30, 6), low_rank(30, 6, seed=1)
    with StrictServer() as server:
        server.act("create", rank=3)
        server.put(rows(x[:10]), producer="p")
        for _ in range(2):
            for columns, first in (
                (rows(other[:10]), 0),
                (rows(other), 0),
                (rows(other[:1]), 5),
                (rows(np.r_[x[:6], other[:1]]), 0),
                (rows(np.r_[other[:1], x[10:]]), 9),
                (rows(x[9::-1]), 0),
                ({"col": vectors(x[:10])}, 0),
                ({**rows(x[:10]), "nu": [2.0] * 10}, 0),
                ({**rows(x[:10]), "index": range(10, 20)}, 0),
            ):
                with pytest.raises(REFUSED, match='not those that "p" sent before.*"first": 10'):
                    server.put(columns, producer="p", first=first)
            assert server.put(rows(x[3:8]), producer="p", first=3) == {"held": 10, "durable": 10}
            server.kill()
            server.start()
        assert server.put(rows(x[1:]), producer="p", first=1) == {"held": 30, "durable": 30}
        assert_same(server.get()[0], x)


@pytest.mark.parametrize("kind", ["entries", "terms", "ragged"])
def test_every_kind_of_update_is_resent(kind):
    x = low_rank(9, 9)
    i, j = np.indices(x.shape).reshape(2, -1)
    columns = {
        "entries": {"i": i, "j": j, "value": x.ravel()},
        "terms": {"u": vectors(np.eye(9)), "v": vectors(x / 2), "nu": [2.0] * 9},
        "ragged": {"row": [part for row in x for part in (row[:2], row[2:])], "index": i[::9].repeat(2)}
        | {"offset": [0, 2] * 9},
    }[kind]
    table = pa.table(columns)
    with StrictServer() as server:
        server.act("create", rank=3, shape=[9, 9])
        server.put(table[:6], producer="p")
        with pytest.raises(REFUSED, match="sent before"):
            server.put(table[2:], producer="p")
        assert server.put(table[1:], producer="p", first=1)["held"] == len(table)
        assert_same(server.get()[0], x)
