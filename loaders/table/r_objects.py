"""Parses what R's `serialize` writes. Nothing is ever evaluated.

The package rdata stops at parts of a fitted model, and so at any workspace that holds one.
"""

import codecs
import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from loaders.table.signatures import R_WORKSPACE_STARTS

NA_INTEGER = -(2**31)
PAIRS, _CALL, LOGICAL, _INTEGERS, STRINGS, LIST = 2, 6, 10, 13, 16, 19
_SYMBOL, _ENVIRONMENT, _STRING, _BYTECODE, _POINTER, _WEAK, _RAW, _S4 = 1, 4, 9, 21, 22, 23, 24, 25
_ALTREP, _REFERENCE = 238, 255
_CONSTANTS = {241, 242, 250, 251, 252, 253, 254}
_NAMESPACES = {247, 248, 249}
_PAIR_LIKE = {PAIRS, 3, 5, _CALL, 17}
_PRIMITIVES = {7, 8}
_NUMBERS = {LOGICAL: ">i4", _INTEGERS: ">i4", 14: ">f8", 15: ">c16"}
_VECTORS = {STRINGS, LIST, 20}
_CODE_REPEATED, _CODE_DEFINED, _CODE_WITH_ATTRIBUTES = 243, 244, (239, 240)
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 4 << 12, 8 << 12


@dataclass
class RObject:
    type: int
    # An array, a range or a list. Pairs are a list of (name, object). Text is left as bytes
    # where it declares no encoding, and is None for NA.
    value: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> Any:
        return self.attributes[name].value if name in self.attributes else ()


class Parser:
    def __init__(self, contents: bytes) -> None:
        self._stream = io.BytesIO(contents)
        self._stream.seek(5 * contents.startswith(R_WORKSPACE_STARTS))
        self._is_ascii = self._stream.readline().startswith(b"A")
        self._seen: list[RObject] = []
        version, _, _ = self._integer(), self._integer(), self._integer()
        # That of the R that saved it, which only recent files name.
        self.encoding = self._bytes(self._integer()).decode() if version > 2 else None

    def item(self, flags: int | None = None) -> RObject:
        flags = self._integer() if flags is None else flags
        found = RObject(kind := flags & 255)
        if kind in _CONSTANTS:
            return found
        if kind == _REFERENCE:
            return self._seen[(flags >> 8 or self._integer()) - 1]
        if kind in _PAIR_LIKE:
            return self._pairs(flags)
        if kind == _ALTREP:
            return _expanded(self.item(), self.item(), self.item())
        if kind in (_SYMBOL, _ENVIRONMENT, _POINTER, _WEAK, *_NAMESPACES):
            self._seen.append(found)
        found.value = self._value(kind, flags)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = dict(self.item().value)
        return found

    def _value(self, kind: int, flags: int) -> Any:
        if kind == _STRING:
            return self._string(flags)
        if kind in _NUMBERS:
            return self._numbers(np.dtype(_NUMBERS[kind]), self._integer())
        if kind == STRINGS:
            return [self._string(self._integer()) for _ in range(self._integer())]
        if kind in _VECTORS:
            return [self.item() for _ in range(self._integer())]
        if kind == _SYMBOL:
            name = self.item().value
            return name.decode(errors="replace") if isinstance(name, bytes) else name
        # The rest is read only to get past it.
        if kind in (_ENVIRONMENT, _BYTECODE, *_NAMESPACES):
            self._integer()
        if kind in (_ENVIRONMENT, _POINTER, *_NAMESPACES):
            for _ in range({_ENVIRONMENT: 4, _POINTER: 2}.get(kind) or self._integer()):
                self.item()
        elif kind == _BYTECODE:
            self._code(kind)
        elif kind in _PRIMITIVES:
            self._bytes(self._integer())
        elif kind == _RAW:
            for _ in range(self._integer()):
                self._bytes(1)
        elif kind not in (_WEAK, _S4):
            raise ValueError(f"it holds an object of the unknown type {kind}")
        return ()

    def _pairs(self, flags: int) -> RObject:
        found = RObject(flags & 255, [])
        while flags & 255 in _PAIR_LIKE:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            found.value.append((self.item().value if flags & _HAS_TAG else "", self.item()))
            flags = self._integer()
        self.item(flags)
        return found

    def _code(self, kind: int) -> None:
        if kind == _BYTECODE:
            self.item()
            for _ in range(self._integer()):
                self._code(self._integer())
        elif kind == _CODE_REPEATED:
            self._integer()
        elif kind == _CODE_DEFINED:
            self._integer()
            self._code(self._integer())
        elif kind in (PAIRS, _CALL, *_CODE_WITH_ATTRIBUTES):
            for _ in range(1 + (kind in _CODE_WITH_ATTRIBUTES)):
                self.item()
            self._code(self._integer())
            self._code(self._integer())
        else:
            self.item()

    def _string(self, flags: int) -> str | bytes | None:
        if (size := self._integer()) < 0:
            return None
        text = self._bytes(size)
        if flags & _IS_LATIN1:
            return text.decode("cp1252", "replace")  # Which R takes Latin-1 for.
        return text.decode() if flags & _IS_UTF8 or text.isascii() else text

    def _integer(self) -> int:
        if self._is_ascii:
            return int(self._stream.readline())
        return int.from_bytes(self._bytes(4), signed=True)

    def _numbers(self, dtype: np.dtype[Any], count: int) -> np.ndarray:
        if not self._is_ascii:
            return np.frombuffer(self._bytes(count * dtype.itemsize), dtype).astype(dtype.name)
        missing = str(NA_INTEGER) if dtype.kind == "i" else "nan"
        words = (self._bytes(0).decode() for _ in range(count * (1 + (dtype.kind == "c"))))
        return np.array([float(missing if w == "NA" else w) for w in words]).astype(dtype.name)

    def _bytes(self, size: int) -> bytes:
        if self._is_ascii:
            line = self._stream.readline().rstrip(b"\r\n").replace(rb"\?", b"?")
            return codecs.decode(line, "unicode_escape").encode("latin-1")
        if len(read := self._stream.read(size)) != size:
            raise ValueError("it is cut short")
        return read


def _expanded(about: RObject, state: RObject, attributes: RObject) -> RObject:
    """A vector that R keeps in short: 1:n, or numbers that are to be text, which stay numbers."""
    name = about.value[0][1].value
    if name.startswith("compact_"):
        count, start, step = map(int, state.value)
        return RObject(_INTEGERS, range(start, start + count * step, step), dict(attributes.value))
    if not name.startswith(("wrap_", "deferred_string")):
        raise ValueError(f"it holds a vector in the unknown form {name}")
    inner = state.value[0][1] if state.type == PAIRS else state.value[0]
    return RObject(inner.type, inner.value, dict(attributes.value))
