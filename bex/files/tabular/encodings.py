"""The text of a file, whatever its encoding."""

import codecs
import re

from bex.conventions.errors import Message
from bex.files.source import Source

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# UTF-8's accents, euro sign and punctuation; or a whole word of high bytes, as in other scripts.
_NOT_WINDOWS_1252 = re.compile(
    rb"\xc3[\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]|[\x80-\x9f\xa1-\xff]{4}"
)
_WINDOWS_ACCENT = re.compile(rb"[a-z][\xe0\xe8\xe9\xec\xf2\xf9]")
# The accented vowels of older code pages, in places where Windows-1252 would make no word of them.
_OTHER_ACCENTS = {
    "cp850": re.compile(
        rb"[A-Za-z][\x81\x82\x84\x8d\x95]|[a-z]\x8a|[b-df-hj-np-tv-z](?<!e[ct]c)[\x85\x97]\B"
        rb"|[A-Z]{2}[\xb7\xd4\xde\xe3\xeb]\B"
    ),
    "mac-roman": re.compile(
        rb"[A-Za-z][\x88\x8f\x98\x9d]|[a-z]\x8e|[A-Za-z]\x9f[a-z]|[a-z]\x93\B|[A-Z]{2}[\xcb\xed\xf1\xf4]\B"
    ),
}
_WORD_START = re.compile(rb"[A-Za-z]*\Z")
_LONGEST_WORD = 30


def text_in(source: Source, stated: str | None) -> str:
    encoding = stated or _guessed_encoding(source.content)
    if not stated and encoding == "cp1252":
        _refuse_older_code_pages(source)
    return _decoded(source, encoding)


def _refuse_older_code_pages(source: Source) -> None:
    """DOS and Mac files decode as Windows-1252 too, with every accent garbled."""
    content = source.content
    if _WINDOWS_ACCENT.search(content):
        return
    for encoding, accent in _OTHER_ACCENTS.items():
        if found := accent.search(content):
            before = content[max(0, found.start() - _LONGEST_WORD) : found.start()]
            word = _WORD_START.findall(before)[0] + found[0]
            message = Message(
                "the accents are not those of Windows: give --encoding {encoding} if this is "
                "{word!r}, or --encoding cp1252 if it is {other!r}",
                encoding=encoding,
                word=word.decode(encoding),
                other=word.decode("cp1252", errors="replace"),
            )
            raise source.error(message, content.count(b"\n", 0, found.start()) + 1)


def _guessed_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 3:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        if not _NOT_WINDOWS_1252.search(content):
            return "cp1252"
    return "utf-8"


def _decoded(source: Source, encoding: str) -> str:
    try:
        return source.content.decode(encoding)
    except UnicodeDecodeError as error:
        message = Message(
            "this is not {encoding} text: save the file as CSV UTF-8 or xlsx, or give --encoding",
            encoding=encoding.removesuffix("-sig").upper(),
        )
        raise source.error(message, source.content.count(b"\n", 0, error.start) + 1) from None
    except (LookupError, ValueError):
        raise source.error(
            Message("{encoding!r} is not an encoding such as utf-8 or cp1252", encoding=encoding)
        ) from None
