"""A real `feesmith serve` process on a free port of the loopback interface."""

import json
import os
import subprocess
import sys
import tempfile
import time

import httpx

TOKEN = "test-token-5f1c"


def eventually(probe, seconds=30):
    """The first true value that `probe` gives."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return value


class Server:
    """`client` has no token, and `operator` has."""

    def __init__(self, *arguments, token=TOKEN, **popen):
        environment = {key: value for key, value in os.environ.items() if key != "FEESMITH_TOKEN"}
        self._log = tempfile.NamedTemporaryFile(suffix=".log")  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-m", "feesmith", "serve", "--port", "0", *map(str, arguments)],
            env=environment | ({"FEESMITH_TOKEN": token} if token else {}),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            **popen,
        )
        try:
            self.url = eventually(self._announced_url, 90)
            options = {"base_url": self.url, "timeout": 60, "trust_env": False, "verify": False}
            self.client = httpx.Client(**options)
            self.operator = httpx.Client(headers={"Authorization": f"Bearer {token}"}, **options)
            eventually(self._answers, 90)
        except BaseException:
            self.kill()
            raise

    def _announced_url(self):
        assert self.process.poll() is None, self.log()
        lines = [line for line in self.log().split("\n")[:-1] if '"url"' in line]
        return lines and json.loads(lines[0])["url"]

    def _answers(self):
        assert self.process.poll() is None, self.log()
        try:
            return self.client.get("/healthz").is_success
        except httpx.TransportError:
            return False

    def log(self):
        with open(self._log.name) as file:
            return file.read()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.client.close()
        self.operator.close()
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
