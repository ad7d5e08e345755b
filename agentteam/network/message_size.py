"""How large a message is on the air."""

import msgspec
import numpy as np

HEADER_BYTES = 32
TYPICAL_BITS = 8 * 4096  # of a message that is not yet written


def size_bytes(body: object) -> int:
    """A header, and the body as MessagePack. A body may state its own `size_bytes`."""
    stated = getattr(body, "size_bytes", None)
    return HEADER_BYTES + (len(_ENCODER.encode(body)) if stated is None else int(stated))


def _as_plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype == object else value.tobytes()
    if isinstance(value, np.generic):
        return value.item()
    return [each for name, each in getattr(value, "__dict__", {}).items() if not name.startswith("_")]


_ENCODER = msgspec.msgpack.Encoder(enc_hook=_as_plain)
