"""Opens an upload, packed or not, as streams of bytes. Nothing is unpacked whole."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from config.files import limits
from config.files.errors import FileError, shown

_CHUNK_BYTES = 256 * 1024
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_DIRECTORY_ENTRY = b"PK\x01\x02"
_ZIP_ENCRYPTED = 0x1
_GZIP_START = b"\x1f\x8b"
_TABLE_SUFFIXES = {".csv", ".tsv", ".json", ".rpt"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_SAVE_AS_CSV = "this is a spreadsheet workbook (.xlsx, .xls or .ods); save the sheet as CSV"
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": _SAVE_AS_CSV,
    b"%PDF": "this is a PDF; download the file as CSV",
    b"Rar!": "this is a RAR archive; unpack it, or pack it as a zip",
    b"7z\xbc\xaf": "this is a 7-Zip archive; unpack it, or pack it as a zip",
    _ZIP_STARTS[0]: "this is an archive or a workbook inside an archive; unpack the outer one",
    _GZIP_START: "this is an archive inside an archive; unpack the outer one",
}
# What zipfile and gzip raise for damaged bytes.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)


def open_members(data: bytes, notes: list[str]) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield each file's name (empty outside a zip) and bytes. Files left out are added to `notes`."""
    limits.check_upload_size(len(data))
    if data.startswith(_ZIP_STARTS):
        archive = _open_zip(data)
        for member in _tables_in(archive, notes):
            yield shown(member.filename, 100)[1:-1], _zip_chunks(archive, member)
    elif data.startswith(_GZIP_START):
        # A gzip does not state its size, so measure it before any time goes into parsing.
        for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data))):
            pass
        yield "", _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)))
    else:
        yield "", _chunks(io.BytesIO(data))


def _open_zip(data: bytes) -> zipfile.ZipFile:
    # Counted first, because opening a zip builds an object for every member.
    if data.count(_ZIP_DIRECTORY_ENTRY) > limits.MAX_ZIP_MEMBERS:
        raise limits.past_limit("the zip", limits.MAX_ZIP_MEMBERS, "files")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise _damaged(error) from None
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        raise FileError(_SAVE_AS_CSV)
    # Of zips that were joined end to end, zipfile shows only the last.
    if min((member.header_offset for member in archive.infolist()), default=0) > 0:
        raise FileError("these are several zips joined end to end; put their files into one zip")
    # zipfile reads no further than a member's stated size.
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return archive


def _tables_in(archive: zipfile.ZipFile, notes: list[str]) -> list[zipfile.ZipInfo]:
    files = [member for member in archive.infolist() if not _is_clutter(member.filename)]
    if not files:
        raise FileError("the zip holds no file")
    tables = [member for member in files if PurePosixPath(member.filename.lower()).suffix in _TABLE_SUFFIXES] or files
    distinct: dict[tuple[int, int], zipfile.ZipInfo] = {}
    for member in files:
        if member not in tables:
            notes.append(f"{shown(member.filename)} in the zip was left out: it is not a CSV or JSON file")
        elif (first := distinct.setdefault((member.CRC, member.file_size), member)) is not member:
            notes.append(f"{shown(member.filename)} in the zip was left out: it is a copy of {shown(first.filename)}")
    return list(distinct.values())


def _is_clutter(name: str) -> bool:
    return name.endswith("/") or name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")


def _zip_chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.flag_bits & _ZIP_ENCRYPTED:
        raise FileError("the zip has a password; unpack it first")
    # zipfile cannot bound what one read of bzip2 or LZMA unpacks to.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FileError("the zip uses a compression other than Deflate; unpack it first")
    try:
        stream = archive.open(member)
    except _DAMAGE as error:
        raise _damaged(error) from None
    yield from _chunks(stream)


def _chunks(stream: io.BufferedIOBase | IO[bytes]) -> Iterator[bytes]:
    size = 0
    while True:
        try:
            chunk = stream.read(_CHUNK_BYTES)
        except _DAMAGE as error:
            raise _damaged(error) from None
        if not chunk:
            return
        if size == 0:
            _refuse_other_formats(chunk)
        size += len(chunk)
        limits.check_unpacked_size(size)
        yield chunk


def _refuse_other_formats(head: bytes) -> None:
    for start, cause in _NOT_TEXT.items():
        if head.startswith(start):
            raise FileError(cause)


def _damaged(error: Exception) -> FileError:
    return FileError(f"the archive is damaged or cut short ({str(error)[:100] or 'it ends early'}); download it again")
