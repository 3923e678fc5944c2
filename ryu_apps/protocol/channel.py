"""Authenticated frames over a byte stream.

Each end opens with a greeting: a magic word, its number and a fresh nonce. The two greetings and the shared
key give a key for each direction of this one connection. A frame is a length, the payload, and an HMAC of the
payload and its place in the stream, so a recorded frame is valid nowhere else.
"""

import hmac
import os
import struct
from collections.abc import Callable

from ryu_apps.protocol.messages import ProtocolError

OPERATOR = 0xFFFF
MAX_PAYLOAD_BYTES = 1 << 20

_MAGIC = b"sdnp/1"
_GREETING = struct.Struct("!6sH16s")
_LENGTH = struct.Struct("!I")
_TAG_BYTES = 32
FRAME_OVERHEAD_BYTES = _LENGTH.size + _TAG_BYTES


class Channel:
    """`read(n)` gives n bytes, or fewer at the end of the stream. `peer` is proven by its first frame."""

    def __init__(
        self, key: bytes, me: int, read: Callable[[int], bytes], write: Callable[[bytes], object]
    ) -> None:
        self._read, self._write = read, write
        mine = _GREETING.pack(_MAGIC, me, os.urandom(16))
        write(mine)
        theirs = self._exactly(_GREETING.size)
        magic, peer, _ = _GREETING.unpack(theirs)
        if magic != _MAGIC or peer == me:
            raise ProtocolError("the other end is not another sdnplace controller of this version")
        self.peer: int = peer
        self._send_key = hmac.digest(key, mine + theirs, "sha256")
        self._receive_key = hmac.digest(key, theirs + mine, "sha256")
        self._sent = self._received = 0

    def send(self, payload: bytes) -> None:
        if len(payload) > MAX_PAYLOAD_BYTES:
            raise ProtocolError(f"a frame of {len(payload)} bytes is over the limit")
        self._sent += 1
        self._write(_LENGTH.pack(len(payload)) + payload + _tag(self._send_key, self._sent, payload))

    def receive(self) -> bytes:
        (length,) = _LENGTH.unpack(self._exactly(_LENGTH.size))
        if length > MAX_PAYLOAD_BYTES:
            raise ProtocolError(f"a frame of {length} bytes is over the limit")
        data = self._exactly(length + _TAG_BYTES)
        payload = data[:length]
        self._received += 1
        if not hmac.compare_digest(data[length:], _tag(self._receive_key, self._received, payload)):
            raise ProtocolError("a frame failed authentication: do both ends have the same key file?")
        return payload

    def _exactly(self, count: int) -> bytes:
        data = self._read(count)
        if len(data) < count:
            raise EOFError("the connection was closed")
        return data


def _tag(key: bytes, position: int, payload: bytes) -> bytes:
    return hmac.digest(key, position.to_bytes(8) + payload, "sha256")
