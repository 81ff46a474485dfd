"""The encoding of text that declares none."""

import re
from contextlib import suppress

from charset_normalizer import from_bytes

WESTERN = "cp1252"
NAME_THE_ENCODING = (
    "Name its encoding with --encoding, such as cp1252 (Western), cp1250 (Central European), "
    "cp1251 (Russian), cp932 (Japanese) or utf-16-le. Or save it as UTF-8."
)


def guess_encoding(sample: bytes) -> str | None:
    """None if it is none of the three. With more candidates, short French is misread."""
    # The library judges by looks, and takes some valid UTF-8, such as a minus sign, for cp1252.
    with suppress(UnicodeDecodeError):
        sample.decode("utf-8")
        return "utf-8"
    best = from_bytes(sample, cp_isolation=["utf_8", "utf_16", "cp1252"]).best()
    return best.encoding.replace("_", "-") if best else None


def western_note(sample: bytes) -> str:
    """Other code pages can pass for this one, so the user is shown a word of the result."""
    words = re.split(r'[,;|\t"\r\n]|  ', sample.decode(WESTERN, "replace"))
    shown = next((word for word in words if not word.isascii()), "").strip()[:40]
    return (
        f'The file is not UTF-8, and was read as {WESTERN}, which gives "{shown}". If that is '
        "wrong, load it again with --encoding."
    )
