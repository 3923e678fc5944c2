"""Runs on emulated hosts. It shares no code with the product, so that it can check it."""

import json
import select
import socket
import sys
import time

PORT = 7777


def sink():
    """Echoes TCP, and collects UDP until its input closes. Then prints what came."""
    datagrams = socket.socket(type=socket.SOCK_DGRAM)
    datagrams.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    datagrams.bind(("", PORT))
    server = socket.create_server(("", PORT), backlog=128)
    print("listening", flush=True)
    received = []
    while sys.stdin not in (ready := select.select([datagrams, server, sys.stdin], [], [])[0]):
        if datagrams in ready:
            received.append(datagrams.recv(64).decode())
        if server in ready:
            with server.accept()[0] as connection:
                connection.sendall(b"x" * 3000)
    print(json.dumps(received))


def send(address, rate, label, kind):
    """Sends `rate` datagrams a second until its input closes, as new flows or as one. Prints how many."""
    began, count, sender = time.monotonic(), 0, None
    while not select.select([sys.stdin], [], [], max(0, began + count / float(rate) - time.monotonic()))[0]:
        if kind == "new" or sender is None:
            sender = socket.socket(type=socket.SOCK_DGRAM)
            sender.bind(("", (20000 + count % 40000) if kind == "new" else 0))
        sender.sendto(f"{label}:{count}".encode(), (address, PORT))
        count += 1
    print(count)


def fetch(*addresses):
    for address in addresses:
        with socket.create_connection((address, PORT), 30) as connection:
            assert len(connection.makefile("rb").read()) == 3000


def sniff():
    """Collects every frame that arrives until its input closes. Then prints them, in hex."""
    wire, frames = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3)), []
    print("listening", flush=True)
    while wire in select.select([wire, sys.stdin], [], [])[0]:
        frame, (interface, _, kind, *_) = wire.recvfrom(2000)
        if interface != "lo" and kind != socket.PACKET_OUTGOING:
            frames.append(frame.hex())
    print(json.dumps(frames))


def inject(*frames):
    wire = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    wire.bind((socket.if_nameindex()[-1][1], 0))
    for frame in frames:
        wire.send(bytes.fromhex(frame))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
