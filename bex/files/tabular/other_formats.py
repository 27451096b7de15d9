"""Files that are no table that can be read: what each is, and what to do with it."""

import re
from zipfile import ZipFile

from bex.conventions.errors import InputError, Message
from bex.files.source import Source

_UNPACK = Message("a compressed archive: unpack it, and give the file inside")
_SAVE_AS = Message("a workbook in another format: open it, and save it as xlsx")
_ASK = Message("a document or a picture: ask its sender for the table as CSV or xlsx")
_SIGNATURES = {
    b"%PDF": Message("a PDF: ask its sender for the table as CSV or xlsx"),
    **dict.fromkeys((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"BZh91AY", b"\xfd7zXZ"), _UNPACK),
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf"), _ASK),
}
# Many systems give these the name .xls, since Excel opens them.
_OPENINGS = {
    r"<.*(schemas-microsoft-com:office:spreadsheet|opendocument)": Message(
        "a spreadsheet saved as XML: open it in Excel, and save it as xlsx"
    ),
    r"mime-version:|(<.*)?<(!doctype html|html|head|meta|body|table|style|div)\b": Message(
        "a web page (HTML), whatever its name: open it in Excel, and save it as xlsx"
    ),
    r"<(\?xml|!doctype|!--|[\w:]+( [^<>]*)?>\s*<)": Message("XML: export the data as CSV or xlsx"),
    r'(\[\s*)?\{\s*"': Message("JSON: export the data as CSV or xlsx"),
}
_BINARY = re.compile(r"[^\n]*[\x01-\x08]")
_OPENING_LENGTH = 2000
_MEMBERS_NAMED = 5


def _refusal(source: Source, what: Message) -> InputError:
    return source.error(Message("this is not a CSV file or a workbook, but {what}", what=what))


def refuse_other_bytes(source: Source) -> None:
    for signature, what in _SIGNATURES.items():
        if source.content.startswith(signature):
            raise _refusal(source, what)


def refuse_other_text(source: Source, text: str) -> None:
    opening = text[:_OPENING_LENGTH].lstrip("\ufeff \t\r\n")
    for pattern, what in _OPENINGS.items():
        if re.match(pattern, opening, re.I | re.S):
            raise _refusal(source, what)
    if _BINARY.match(opening):
        raise source.error(Message("this is not a CSV, TSV, xlsx, xls or ods file"))


def other_archive(source: Source, archive: ZipFile) -> InputError:
    """The refusal of a zip that is neither xlsx nor ods."""
    names = archive.namelist()
    if "xl/workbook.bin" in names or "Index/Document.iwa" in names:
        return source.error(Message("this is {what}", what=_SAVE_AS))
    if "word/document.xml" in names or "ppt/presentation.xml" in names or "mimetype" in names:
        return _refusal(source, _ASK)
    listed = ", ".join(name[:60] for name in names[:_MEMBERS_NAMED])
    return _refusal(
        source, Message("a zip archive of {names}: unpack it, and give one file", names=listed)
    )
