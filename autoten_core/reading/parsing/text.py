"""Which encoding a text file has."""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.reading.parsing.files import BLOCK

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DOUBLE_BYTE = ["cp932", "cp949", "cp950", "gb18030"]
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256)]
_CODE_PAGES += [*_DOUBLE_BYTE, "cp1252", "mac_roman", "cp850"]
# Under Windows-1252, other code pages give runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|\ufffd|[A-Za-z][¹¾¿¡£¥¦§¨ª¬¯±¶¸‚ƒ„†‡ˆ‰‹˜›Ÿ][a-z]|[a-z]³[a-z]|[a-z][ŽŠ]"
)
# A byte that does not fit the file's encoding was most likely pasted in from Windows.
FOREIGN_BYTES = "autoten-foreign-bytes"


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(FOREIGN_BYTES, _as_cp1252)


def detect_encoding(path: Path, given: str | None = None) -> tuple[str, list[str]]:
    """The file's encoding, and a note when it had to be guessed."""
    if given:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise InputError(
                f"There is no encoding {given!r}; try utf-8, utf-16 or cp1252."
            ) from None
        if codecs.lookup(given).name != "utf-8":
            return given, []
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding, []
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be", []
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 1 + len(start) / 50:
        raise InputError(
            f"{path.name} is neither text nor a format that can be read; save it as CSV, Excel, "
            "Parquet, NumPy, netCDF or MATLAB, with the matching extension."
        )
    if not (block := _first_block_beyond_utf8(path)):
        return "utf-8", []
    text = block.decode(errors="replace")
    if given or len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > text.count("\ufffd"):
        return "utf-8-sig", [f"Some bytes of {path.name} are not UTF-8, and were read as cp1252."]
    encoding = _code_page(block)
    return encoding, [
        Note(
            f"{path.name} is not UTF-8 and was read as {encoding}",
            Remedy("if names look wrong, give its encoding", {"encoding": None}),
        )
    ]


def read_text(path: Path, encoding: str | None = None) -> str:
    """The whole of a text file, with any line ending turned into a newline."""
    return path.read_text(detect_encoding(path, encoding)[0], FOREIGN_BYTES).lstrip("\ufeff")


def _first_block_beyond_utf8(path: Path) -> bytes:
    with path.open("rb") as file:
        while block := file.read(BLOCK):
            try:
                block.isascii() or (block := block + file.readline(BLOCK)).decode()
            except UnicodeDecodeError:
                return block
    return b""


def _code_page(block: bytes) -> str:
    """Windows-1252, by far the most common, unless the text reads as nonsense in it."""
    lines = [line for line in block.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500])
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    cells = dict.fromkeys(cell for cell in re.split(rb"[,;\t\n]", sample) if not cell.isascii())
    best = from_bytes(words := b" ".join(cells), cp_isolation=_CODE_PAGES).best()
    guess = best.encoding if best else "cp1252"
    return _chinese_or_korean(words, guess) or guess


def _chinese_or_korean(words: bytes, guess: str) -> str | None:
    """Common Chinese characters have the bytes of Hangul, and nearly as many beyond them."""
    found = set(re.findall(rb"[\x80-\xff].?", words, re.DOTALL))
    letters = [pair for pair in found if not 0xA1 <= pair[0] <= 0xA3]
    common = [pair[0] for pair in letters if re.fullmatch(rb"[\xb0-\xd7][\xa1-\xfe]", pair)]
    enough = len(common) >= 8
    if len(common) < 0.85 * len(letters) or not (enough or guess in _DOUBLE_BYTE):
        return None
    if 10 * sum(first > 0xC8 for first in common) > len(common):
        return "gb18030"
    return "cp949" if enough else None
