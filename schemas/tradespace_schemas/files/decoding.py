"""The one way from a file's bytes to text, whatever saved it."""

import codecs
import locale
import re
import warnings
from pathlib import Path

from tradespace_schemas.errors import TradespaceError, TradespaceWarning

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | Path, most_bytes: int | None = None) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(-1 if most_bytes is None else most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TradespaceError(f"Cannot read {path}: {reason}. Check the path.") from None
    if most_bytes is not None and len(data) > most_bytes:
        raise TradespaceError(
            f"{path} is over the limit of {most_bytes:,} bytes. Check that it is the right file."
        )
    return data


def decode(data: bytes, name: str) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else _guessed(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text or (data and not text and encoding is None and b"\0" in data):
        raise TradespaceError(f"{name} is not a text file, or is damaged. Save it as UTF-8 text.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied from a page with its fence; the line numbers stay
        text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero beside each ASCII character.
    head = data[:400]
    for encoding, zeros, letters in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros::2].count(0) > len(head) / 4 and head[letters::2].count(0) < len(head) / 40:
            return encoding
    return None


def _guessed(data: bytes, name: str) -> str:
    """A file does not say which code page it is in, so the user is told which was taken."""
    text, encoding = data.decode("utf-8", errors="replace"), "UTF-8 with stray bytes"
    if 2 * text.count("\ufffd") > len(re.findall(r"[^\x00-\x7f]", text)):
        own = locale.getencoding()
        encoding = own if re.fullmatch(r"cp\d{3,4}", own) else "Windows-1252"
        text = data.decode(encoding, errors="replace")
    if "\0" not in text and (example := re.search(r"\w{0,20}[^\x00-\x7f]\S{0,20}", text)):
        warnings.warn(
            f"{name} is not plain UTF-8, and was read as {encoding}. If {example[0]!r} is "
            "spelled wrongly, save the file as UTF-8.",
            TradespaceWarning,
            stacklevel=2,
        )
    return text
