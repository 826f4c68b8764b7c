"""From a path to text: the one place that reads bytes and decodes them."""

import codecs
import os
import re
import sys
from typing import BinaryIO

from hopshift_client.files import limits
from hopshift_client.files.faults import Fault, blaming, line_at
from hopshift_client.text import quoted

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "this is a workbook or a zip archive; save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "this is an Office document; save the sheet as CSV",
    b"\x1f\x8b": "this file is compressed with gzip; unpack it first",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")


def source_name(path: str | os.PathLike[str]) -> str:
    """What messages call the file."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Read a file, or standard input for "-", as text whose lines end in a line feed.

    A byte-order mark decides the encoding; then `encoding`; then an XML declaration. Otherwise the text must be
    UTF-8 or UTF-16: a code page is never guessed. Raises `InvalidFile`.
    """
    with blaming(source_name(path)):
        text = _decode(_read_bytes(path), encoding)
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = text.lstrip("\ufeff").rstrip("\x1a")  # Ctrl-Z ends files joined by DOS's `copy`
        if "\0" in text:
            raise Fault("a NUL byte, so this is not a text file", line_at(text, text.index("\0")))
        return text


def _read_bytes(path: str | os.PathLike[str]) -> bytearray:
    try:
        if os.fspath(path) == "-":
            if sys.stdin is None:
                raise Fault("cannot be read: it is closed")
            return _read_bounded(sys.stdin.buffer)
        with open(path, "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size)
            return _read_bounded(stream)
    except (OSError, ValueError) as error:
        raise Fault(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _read_bounded(stream: BinaryIO) -> bytearray:
    data = bytearray()
    while chunk := stream.read(2**20):
        data += chunk
        _check_size(len(data))
    return data


def _check_size(size: int) -> None:
    if size > limits.MAX_BYTES:
        raise Fault(f"larger than the limit of {limits.MAX_BYTES // 2**20} MiB")


def _decode(data: bytearray, asked: str | None) -> str:
    for signature, advice in _NOT_TEXT.items():
        if data.startswith(signature):
            raise Fault(advice)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding = marked or asked or _evident_encoding(bytes(data[:1024]))
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace") if marked else data[: error.start].decode("latin-1")
        advice = "the file is damaged" if marked else "name the file's code page, like --encoding cp1252"
        cause = f"byte 0x{data[error.start]:02X} is not valid {encoding}; {advice}"
        raise Fault(cause, line_at(before, len(before))) from None
    except (LookupError, ValueError):
        raise Fault(f"{quoted(encoding)} is not a known text encoding; name one like --encoding cp1252") from None


def _evident_encoding(head: bytes) -> str:
    """The encoding of a file without a byte-order mark."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 + 4 * min(even, odd):  # ASCII in UTF-16: every other byte is zero
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    declared = _XML_ENCODING.match(head)
    # A declaration that is legible as ASCII is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "UTF-8"
