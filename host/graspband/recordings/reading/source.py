"""A file's bytes, unpacked if it is gzipped, within the limits on size."""

import codecs
import copy
import io
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import GraspbandError
from ..limits import FREE_BYTES, MAX_BYTES, MAX_LINE_BYTES, MAX_PACKING
from ..text import decode, wide_encoding
from .request import Request

_BLOCK_BYTES = 4 * 2**20
_GZIP = 16 + zlib.MAX_WBITS
_HEAD_BYTES = 4 * MAX_LINE_BYTES


class InputFile:
    """Formats know a file by `head`. Text is read once, through `blocks`, so a pipe will do."""

    def __init__(self, path: Path, file: io.BufferedReader, request: Request) -> None:
        self.path, self.request, self._file = path, request, file
        status = path.stat()
        self.check_size(status.st_size, status.st_size)
        self._gzipped = file.peek(2)[:2] == b"\x1f\x8b"
        self._regular = stat.S_ISREG(status.st_mode)
        self._pieces = self._read_pieces()
        self._first = next(self._pieces, b"")
        self.head = self._first[:_HEAD_BYTES]

    def check_size(self, unpacked: int, packed: int) -> None:
        if unpacked > MAX_BYTES:
            raise self.request.error(
                f"it is larger than the limit for a recording, which is {MAX_BYTES >> 30} GiB. Split it "
                "into parts."
            )
        if unpacked >= FREE_BYTES and unpacked > MAX_PACKING * packed:
            raise self.request.error(
                f"it unpacks to more than {MAX_PACKING} times its size, which is the limit. "
                "If it is a real recording, save it without compression."
            )

    def _unpacked(self) -> Iterator[bytes]:
        """Through zlib itself, since only that says how many packed bytes each piece took."""
        member, packed = zlib.decompressobj(_GZIP), b""
        held: list[bytes] = []
        size = taken = 0
        while packed := packed or self._file.read(2**16):
            if member.eof:
                if not (packed := packed.lstrip(b"\0")):
                    continue
                member = zlib.decompressobj(_GZIP)
            held.append(member.decompress(packed, _BLOCK_BYTES))
            left = member.unused_data if member.eof else member.unconsumed_tail
            size, taken, packed = size + len(held[-1]), taken + len(packed) - len(left), left
            if size >= FREE_BYTES:
                self.check_size(size, taken)
                yield b"".join(held)
                held, size, taken = [], 0, 0
        if not member.eof:
            raise zlib.error
        yield b"".join(held)

    def _read_pieces(self) -> Iterator[bytes]:
        total = 0
        try:
            for piece in (
                self._unpacked() if self._gzipped else iter(lambda: self._file.read(_BLOCK_BYTES), b"")
            ):
                total += len(piece)
                self.check_size(total, total)
                yield from (piece[at : at + _BLOCK_BYTES] for at in range(0, len(piece), _BLOCK_BYTES))
        except zlib.error:
            raise self.request.error("the gzip file is damaged or cut short. Copy it again.") from None

    def binary(self) -> io.BufferedIOBase:
        """The whole content, for a library that seeks in it."""
        if self._regular and not self._gzipped:
            self._file.seek(0)
            return self._file
        return io.BytesIO(b"".join(chain([self._first], self._pieces)))

    def archive(self) -> zipfile.ZipFile:
        """The content as a zip file. zipfile unpacks no more than each member's stated size."""
        file = self.binary()
        with self.through("a zip file"):
            archive = zipfile.ZipFile(file)
        self.check_size(sum(member.file_size for member in archive.infolist()), file.seek(0, io.SEEK_END))
        return archive

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """The path of the whole content, for a library that opens files itself."""
        if self._regular and not self._gzipped:
            yield self.path
            return
        with TemporaryDirectory() as folder:
            with (path := Path(folder) / "unpacked").open("wb") as file:
                file.writelines(chain([self._first], self._pieces))
            yield path

    def with_text(self, text: bytes) -> "InputFile":
        """A file of the same name that holds this text, such as one sheet of a workbook."""
        other = copy.copy(self)
        other.__dict__.pop("head_lines", None)
        other._regular, other._first, other._pieces, other.head = False, text, iter(()), text[:_HEAD_BYTES]
        return other

    def library(self, name: str, what: str) -> Any:
        """A library of the `formats` extra."""
        try:
            return import_module(name)
        except ImportError:
            raise self.request.error(
                f"it is {what}, which needs {name}. Run `pip install 'graspband[formats]'`."
            ) from None

    @contextmanager
    def through(self, what: str) -> Iterator[None]:
        """Around a call to a format's library, which may raise anything on a damaged file."""
        try:
            yield
        except GraspbandError:
            raise
        except Exception as error:
            reason = str(error)[:200].rstrip(".") or type(error).__name__
            raise self.request.error(
                f"it is {what}, but a damaged one ({reason}). Export it again."
            ) from None

    @cached_property
    def head_lines(self) -> list[str]:
        """The first lines, as text."""
        encoding = wide_encoding(self.head)
        text = self.head.decode(encoding, "replace") if encoding else decode(self.head)[0]
        lines = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").split("\n", 2000)
        return lines[:-1] if len(lines) > 2000 or len(self._first) > _HEAD_BYTES else lines

    def blocks(self) -> Iterator[bytes]:
        """The text as UTF-8 with \\n for line ends, in blocks of whole lines."""
        pieces: Iterator[bytes] = chain([self._first], self._pieces)
        if encoding := wide_encoding(self.head):
            decoder: Callable[[bytes], str] = codecs.getincrementaldecoder(encoding)("replace").decode
            pieces = (decoder(piece).encode() for piece in pieces)
        for index, block in enumerate(self._whole_lines(pieces)):
            if not block.isascii():
                text, legacy = decode(block if index else block.removeprefix(codecs.BOM_UTF8))
                self.request.legacy_text |= legacy
                block = text.encode()
            yield block

    def _whole_lines(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        rest, after_return = b"", False
        for piece in pieces:
            if after_return:
                piece = piece.removeprefix(b"\n")
            after_return = piece.endswith(b"\r")
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            piece = rest + piece
            self._check_lines(piece)
            end = piece.rfind(b"\n") + 1
            if b'"' in piece and piece.count(b'"', 0, end) % 2:
                # A line break inside quotes is no place to cut.
                opening = piece.rfind(b"\n", 0, piece.rfind(b'"', 0, end)) + 1
                end = opening if end - opening < MAX_LINE_BYTES and opening else end
            rest = piece[end:]
            if end:
                yield piece[:end]
        if rest:
            yield rest

    def _check_lines(self, text: bytes) -> None:
        start = 0
        while len(text) - start > MAX_LINE_BYTES:
            start = text.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1
            if not start:
                raise self.request.error(
                    f"a line is longer than the limit of {MAX_LINE_BYTES >> 10} KiB. "
                    "A table has one row per sample, with a column per channel."
                )
