"""The testbed's read-only window on the machine's loopback: its status, and every controller's metrics."""

import json
import socket
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.parser import text_string_to_metric_families

from placement.errors import SdnplaceError
from ryu_apps.protocol.config import Config, ControllerConfig

_SCRAPE_S = 1.0


class _AllControllers:
    """Every controller's samples, told apart by a `controller` label."""

    def __init__(self, config: Config) -> None:
        self._config = config

    def collect(self) -> Iterator[Metric]:
        with ThreadPoolExecutor(8) as pool:
            pages = list(pool.map(_scrape, self._config.controllers))
        up = GaugeMetricFamily(
            "sdnplace_up", "1 if the controller answered this scrape.", labels=["controller"]
        )
        merged: dict[str, Metric] = {up.name: up}
        for number, page in enumerate(pages):
            name = self._config.controller_name(number)
            up.add_metric([name], bool(page))
            for family in text_string_to_metric_families(page):
                whole = merged.setdefault(family.name, Metric(family.name, family.documentation, family.type))
                whole.samples += [s._replace(labels=s.labels | {"controller": name}) for s in family.samples]
        yield from merged.values()


def _scrape(controller: ControllerConfig) -> str:
    connection = HTTPConnection(controller.host, controller.metrics_port, timeout=_SCRAPE_S)
    try:
        connection.request("GET", "/metrics")
        return connection.getresponse().read().decode()
    except (OSError, HTTPException):
        return ""
    finally:
        connection.close()


def serve_web(listener: socket.socket, config: Config, status: Callable[[], object]) -> None:
    """`listener` was opened outside the namespaces, which is what makes it reachable from there."""
    registry = CollectorRegistry()
    registry.register(_AllControllers(config))

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            # A foreign name means a web page that has pointed its own DNS at this machine.
            if self.headers.get("Host", "").rsplit(":", 1)[0] not in ("127.0.0.1", "localhost"):
                self.send_error(403, "Use 127.0.0.1 or localhost")
            elif self.path == "/metrics":
                self._answer(generate_latest(registry), CONTENT_TYPE_LATEST)
            elif self.path in ("/", "/status"):
                try:
                    self._answer(json.dumps(status(), indent=1).encode(), "application/json")
                except SdnplaceError:
                    self.send_error(503, "No controller answers")
            else:
                self.send_error(404, "Try /status or /metrics")

        def _answer(self, body: bytes, content_type: str) -> None:
            self.send_response(200)
            self.send_header("Content-Type", content_type)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    server = ThreadingHTTPServer(listener.getsockname(), Handler, bind_and_activate=False)
    server.socket.close()
    server.socket = listener
    threading.Thread(target=server.serve_forever, daemon=True).start()
