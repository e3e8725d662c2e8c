"""The lines of a source that may still be growing, each as soon as it is whole."""

import codecs
import io
import os
import sys
import time
from collections.abc import Iterator
from typing import Any

from .text import marked_encoding

_CHUNK_BYTES = 1 << 16
_POLL_SECONDS = 0.05
_LONGEST_LINE = 1 << 24  # Characters. The rest of a longer one is dropped, so that memory stays bounded.
_MARK_BYTES = 4


class _Splitter:
    def __init__(self, encoding: str | None) -> None:
        self._encoding, self._start, self._rest = encoding, b"", ""
        self._decoder: io.IncrementalNewlineDecoder | None = None

    def lines(self, data: bytes, *, final: bool) -> list[str]:
        if self._decoder is None:
            if len(data := self._start + data) < _MARK_BYTES and not final:
                self._start = data
                return []
            try:
                decoder = codecs.getincrementaldecoder(self._encoding or marked_encoding(data) or "utf-8")
            except LookupError as error:
                raise ValueError(f"cannot be read as {self._encoding}: {error}") from error
            self._decoder = io.IncrementalNewlineDecoder(decoder("replace"), translate=True)
        *lines, rest = (self._rest + self._decoder.decode(data, final).replace("\ufeff", "")).split("\n")
        self._rest = rest[:_LONGEST_LINE]
        return [*lines, rest] if final and rest else lines


def _was_replaced(path: str, file: Any) -> bool:
    try:
        now = os.stat(path)
    except FileNotFoundError:  # It is being rotated.
        return False
    return not os.path.samestat(now, os.fstat(file.fileno())) or now.st_size < file.tell()


def batches(path: str, *, follow: bool, encoding: str | None) -> Iterator[list[str] | None]:
    """The lines that have arrived, which may be none. None says that a followed file has started again."""
    while True:
        splitter, follows = _Splitter(encoding), follow and os.path.isfile(path)
        file: Any = sys.stdin.buffer if path == "-" else open(path, "rb")  # noqa: SIM115
        try:
            while (data := file.read1(_CHUNK_BYTES)) or (follows and not _was_replaced(path, file)):
                yield splitter.lines(data, final=False)
                if not data:
                    time.sleep(_POLL_SECONDS)
            yield splitter.lines(b"", final=True)
        finally:
            if path != "-":
                file.close()
        if not follows:
            return
        yield None
