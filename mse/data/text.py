"""From a file to its text, whatever the encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path

from mse.data.limits import MOST_BYTES
from mse.messages import InputError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PACKINGS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}
SAVE_AS_UTF8 = "save the file as UTF-8"


def too_large(name: object, size: int) -> InputError:
    """The refusal of a file past the limit."""
    return InputError(
        f"{name}: it holds {size / 1e6:,.0f} MB, and the limit is {MOST_BYTES // 10**6} MB. "
        "Save only the table that is needed, with one row a year."
    )


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the limit."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check its name and folder.")
        if path.stat().st_size > MOST_BYTES:
            raise too_large(path, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close other programs that use it.") from None


def unpacked(content: bytes, name: object) -> bytes:
    """What gzip, bzip2 or xz has packed, within the limit. Other content is given back as it is."""
    packing = next((module for mark, module in _PACKINGS.items() if content.startswith(mark)), None)
    if packing is None:
        return content
    try:
        with packing.open(io.BytesIO(content)) as stream:
            whole: bytes = stream.read(MOST_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{name}: it is compressed, and damaged ({error}). Copy or save it again.") from None
    if len(whole) > MOST_BYTES:
        raise InputError(
            f"{name}: unpacked, it is over the limit of {MOST_BYTES // 10**6} MB. Save only the table that is needed."
        )
    return whole


def _legacy_encoding(content: bytes) -> str:
    # Western text has accents singly among plain letters. A detector is unsure of so few, so it is asked
    # only about runs of them, as in Cyrillic or Japanese.
    if not re.search(rb"[\x80-\xff]{3}", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(content[:100_000]).best()
    return best.encoding if best else "cp1252"


def _refuse_mixed(content: bytes, name: object) -> None:
    """UTF-8 with a stray byte would pass for a legacy code page, with every accent garbled."""
    text = content.decode("utf-8", "replace")
    if 0 < 2 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore")):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{name}, line {line}: a character is not UTF-8, as the rest are. Type it again, and save as UTF-8."
        )


def encoding_of(start: bytes) -> str | None:
    """The encoding that a file's first bytes show, by a mark or by the zeros of UTF-16; None if they show none."""
    marked = next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)
    if marked is None and start.count(0) > len(start) / 4:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return marked


def _as_stated(content: bytes, name: object, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: this is not {encoding} text. Save it as UTF-8 text.") from None
    except (LookupError, ValueError):
        raise InputError(f"{name}: '{encoding}' is not an encoding. Give one such as cp1250, cp1251 or gbk.") from None


def _guessed(content: bytes, name: object) -> tuple[str, str | None]:
    """The text, and its encoding if that is a guess."""
    _refuse_mixed(content, name)
    try:
        return content.decode("utf-8"), None
    except UnicodeError:
        guess = _legacy_encoding(content)
    try:
        return content.decode(guess), guess
    except UnicodeError:
        return content.decode("mac_roman"), "mac_roman"


def decode(content: bytes, name: object, encoding: str | None = None, remedy: str = SAVE_AS_UTF8) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page.

    A mark in the file stands above `encoding`. With neither, a code page is a guess, and a warning gives `remedy`.
    """
    known = encoding_of(content[:200]) or encoding
    text, guess = (_as_stated(content, name, known), None) if known else _guessed(content, name)
    if re.search(r"[\x00-\x08\x0e-\x19\x1b-\x1f]", text):
        raise InputError(f"{name}: this is not a text file. Save it as UTF-8 text, or a table as CSV or xlsx.")
    if guess and (sample := re.search(r"\w{0,20}[^\x00-\x7f][^\s,;\"']{0,20}", text)):
        warn(
            f"{name}: it is not UTF-8, and its encoding is guessed to be {guess}, which gives '{sample[0]}'. "
            f"If that is garbled, {remedy}."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
