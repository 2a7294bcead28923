"""`/v1/quote` beside an echo route, each in a server process of its own on loopback."""

import json
import multiprocessing
import socket
from contextlib import ExitStack, contextmanager

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse

import feesmith
from feesmith.server import create_app, hosting

from .ratio import ROOT, Ratio, best_times

SCHEDULE = ROOT / "examples/maker-taker.yaml"
CONNECTIONS = 8
REQUESTS = 4000


def echo_app():
    """Bare FastAPI, with none of Feesmith's metrics, limits or logs."""
    app = FastAPI()

    @app.post("/v1/quote")
    async def echo(request: Request):
        return JSONResponse(await request.json())

    return app


def quote_app():
    return create_app(SCHEDULE)


def host(make_app, listener):
    hosting.run(make_app(), listener, "info")


@contextmanager
def connections_to(make_app):
    with ExitStack() as stack:
        listener = stack.enter_context(hosting.bind("127.0.0.1", 0))
        listener.listen()
        process = multiprocessing.get_context("spawn").Process(target=host, args=(make_app, listener))
        process.start()
        stack.callback(process.join)
        stack.callback(process.terminate)
        address = listener.getsockname()
        yield lambda: socket.create_connection(address, timeout=60)


def post(body):
    text = json.dumps(body)
    head = "POST /v1/quote HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json"
    return f"{head}\r\nContent-Length: {len(text)}\r\n\r\n{text}".encode()


def receive(connection):
    reply = connection.recv(65536)
    while not reply.endswith(b"}"):
        reply += (more := connection.recv(65536))
        assert more
    assert reply.startswith(b"HTTP/1.1 200"), reply
    return reply


def send_all(connect, requests):
    """Each connection always has one request out. A real client library would be slower than the servers."""
    with ExitStack() as stack:
        connections, replies = [stack.enter_context(connect()) for _ in range(CONNECTIONS)], []
        for at in range(len(requests) + CONNECTIONS):
            connection = connections[at % CONNECTIONS]
            if at >= CONNECTIONS:
                replies.append(receive(connection))
            if at < len(requests):
                connection.sendall(requests[at])
    return replies


def bodies_of(replies):
    return [json.loads(reply.partition(b"\r\n\r\n")[2]) for reply in replies]


def run():
    bodies = [
        {
            "schedule": "maker-taker",
            "rule": "trade",
            "inputs": {
                "notional": f"{1000 + number}.25",
                "maker": number % 2 == 0,
                "volume": str(number * 9973),
            },
        }
        for number in range(REQUESTS)
    ]
    requests, rule = [post(body) for body in bodies], feesmith.load(SCHEDULE).rule("trade")
    with connections_to(quote_app) as quotes, connections_to(echo_app) as echoes:
        assert bodies_of(send_all(echoes, requests)) == bodies
        assert [reply["charges"] for reply in bodies_of(send_all(quotes, requests))] == [
            rule.quote(**body["inputs"]).to_dict()["charges"] for body in bodies
        ]
        quoting, echoing = best_times(lambda: send_all(quotes, requests), lambda: send_all(echoes, requests))
    yield Ratio(
        "POST /v1/quote",
        echoing / quoting,
        "of an echo route's request rate",
        f"{REQUESTS / quoting:,.0f} against {REQUESTS / echoing:,.0f} a second, {CONNECTIONS} connections",
        at_least=0.7,
    )
