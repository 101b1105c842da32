"""From a file on disk to text, whatever encoding it was saved in."""

import codecs
import re
from pathlib import Path

from assess.errors import InputError, suggest

NAME_IT = "Save the file as UTF-8, or for a table name its encoding, as in `encoding: cp1251`."
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1) if path.stat().st_size <= limit else None
    except FileNotFoundError:
        nearby = sorted(item.name for item in path.parent.glob("*.*")) if path.parent.is_dir() else []
        remedy = "Paths in a config are relative to that config. " + (suggest(path.name, nearby) if nearby else "")
        raise InputError("no such file", remedy.strip(), str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason})", "Name a readable file.", str(path)) from None
    if content is None or len(content) > limit:
        raise InputError(f"is larger than the limit of {limit // 10**6} MB", "Keep only what is needed.", str(path))
    return content


def decode(content: bytes, where: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line ending made a newline, and the encoding that gave it."""
    encoding = encoding or _detect(content, where)
    try:
        text = content.decode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"cannot be read as {encoding}", NAME_IT, where) from None
    if "\0" in text:
        raise InputError("is not a text file", "Save it as CSV or xlsx.", where)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a"), encoding


def _detect(content: bytes, where: str) -> str:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Western text has few accented letters in a row, and none that pair up as UTF-8 does.
        if re.search(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\x9f\xa1-\xbf]|(?:[\x81-\x90][\x40-\xfc]){2}", content):
            raise InputError("is neither UTF-8 nor Western European text", NAME_IT, where) from None
        return "cp1252"
    return "utf-8"
