"""A controller's listening sockets.

Ryu's own OpenFlow listener binds to every address, shares a busy port without a word, and serves TLS to its
first connection only. This one takes its place, and hands each connection to Ryu.
"""

import logging
import socket
import ssl
from collections.abc import Callable
from pathlib import Path

import eventlet
from ryu.controller import controller

from placement.errors import InputError, MachineError
from ryu_apps.protocol.config import Tls

LOG = logging.getLogger(__name__)
_HANDSHAKE_S = 5.0


def listen(host: str, port: int, field: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        server: socket.socket = eventlet.listen((host, port), family, backlog=1024, reuse_port=False)
    except OSError as error:
        raise MachineError(
            f"cannot listen on {host}:{port} ({error.strerror}). Stop what holds that port, or change "
            f"this controller's `host` or `{field}` in the config file."
        ) from error
    return server


def accept_forever(server: socket.socket, serve: Callable[[socket.socket], None], limit: int) -> None:
    pool = eventlet.GreenPool(limit)
    while True:
        try:
            pool.spawn_n(serve, server.accept()[0])
        except OSError as error:  # out of descriptors, or reset before it was accepted
            LOG.warning("accept failed: %s", error)
            eventlet.sleep(0.1)


def take_over_openflow(server: socket.socket, tls: Tls | None, folder: Path, switch_count: int) -> None:
    context = _tls_context(tls, folder) if tls else None

    def serve(connection: socket.socket) -> None:
        try:
            address = connection.getpeername()
            if context is not None:
                connection.settimeout(_HANDSHAKE_S)
                connection = context.wrap_socket(connection, server_side=True)
                connection.do_handshake()
            controller.datapath_connection_factory(connection, address)
        except OSError as error:
            LOG.warning("refused an OpenFlow connection: %s", error)
        finally:
            connection.close()

    def server_loop(*_: object) -> None:
        accept_forever(server, serve, 4 * switch_count + 64)

    # With no port set, Ryu would start a second loop for the old port 6633.
    controller.CONF.set_override("ofp_tcp_listen_port", server.getsockname()[1])
    # A switch that vanishes without closing its connection is otherwise kept for ever.
    controller.CONF.set_default("maximum_unreplied_echo_requests", 3)
    controller.OpenFlowController.server_loop = server_loop


def _tls_context(tls: Tls, folder: Path) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.verify_mode = ssl.CERT_REQUIRED
    try:
        context.load_cert_chain(folder / tls.certificate, folder / tls.private_key)
        context.load_verify_locations(folder / tls.ca_certificates)
    except OSError as error:
        raise InputError(
            f"the `tls` files {tls.private_key}, {tls.certificate} and {tls.ca_certificates} cannot all be "
            f"loaded ({error.strerror}). Name PEM files, relative to {folder}."
        ) from error
    return context
