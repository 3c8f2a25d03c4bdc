"""Labels that look alike, and the order in which people expect labels. All take distinct texts."""

from __future__ import annotations

import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

# Soft hyphens, spaces without width and marks of direction. Joiners change how a word looks.
_UNSEEN = "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
_DIGITS = 15


def visible(texts: pa.Array) -> pa.Array:
    """The texts without the differences that nobody can see."""
    if not _is_ascii(texts):
        texts = pa.array([unicodedata.normalize("NFC", text) for text in texts.to_pylist()])
        texts = pc.replace_substring_regex(texts, _UNSEEN, "")
        texts = pc.replace_substring_regex(texts, r"\p{Zs}", " ")
    for hint, pattern, plain in (("\0", r"\x00", ""), ("  ", "  +", " ")):
        if pc.any(pc.match_substring(texts, hint)).as_py():
            texts = pc.replace_substring_regex(texts, pattern, plain)
    return pc.utf8_trim_whitespace(texts)


def likeness(texts: pa.Array) -> pa.Array:
    """The same for texts that differ in case, width, a last full stop, or kind of dash or quote."""
    if not _is_ascii(texts):
        texts = pc.utf8_normalize(texts, "NFKC")
        for pattern, plain in ((r"\p{Pd}|−", "-"), ("[‘’ʼ]", "'"), ("[“”„]", '"')):
            texts = pc.replace_substring_regex(texts, pattern, plain)
    return pc.utf8_rtrim(pc.utf8_lower(texts), ".。")


def natural_keys(texts: pa.Array) -> pa.Array:
    """Texts that sort day2 before day10, because their whole numbers have one length."""
    padded = pc.replace_substring_regex(texts, r"\d+(\.\d+)?", "0" * _DIGITS + r"\0")
    return pc.replace_substring_regex(padded, rf"0*(\d{{{_DIGITS},}}(\.\d+)?)", r"\1")


def _is_ascii(texts: pa.Array) -> bool:
    return pc.all(pc.string_is_ascii(texts), min_count=0).as_py()
