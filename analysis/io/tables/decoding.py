"""Tell the encoding of a text file, and decode it."""

import codecs
import re
from pathlib import Path

from analysis.core.errors import InputError
from analysis.core.text import Message, _
from analysis.io.inquiry import Inquiry

_HEAD_BYTES = 2**18
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
# Latin-1 read as Shift JIS gives stray kanji inside words, and never starts one with these bytes.
_JAPANESE = re.compile(
    r"(?<![A-Za-z])[\u3040-\u30ff\u4e00-\u9fff](?![A-Za-z])"
    r"|[\uff01-\uff5e\u3000°′″℃×―]"
)
_COMMON_JAPANESE = re.compile(rb"[\x81-\x9f]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f"


def is_text(head: bytes) -> bool:
    if b"\x03" in head and not re.search(rb"[\r\n]", head.partition(b"\x03")[0]):
        return bool(_wide_encoding(head))  # the end of a heading, after which all is binary
    control_bytes = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head))
    return bool(_wide_encoding(head)) or control_bytes <= len(head) // 100


def decode(data: bytes, inquiry: Inquiry) -> str:
    """Return the text, with a warning if its encoding is in doubt."""
    encoding = encoding_of(data, inquiry)
    try:
        return _tidied(data.decode(encoding, "strict" if _wide_encoding(data) else "replace"))
    except UnicodeDecodeError as error:
        raise InputError(_("The UTF-16 text is damaged or cut short.")) from error


def encoding_of(data: bytes, inquiry: Inquiry) -> str:
    encoding, doubt = _encoding(data)
    if doubt:
        inquiry.warn(doubt)
    return encoding


def leading_text(path: Path) -> str:
    """Return the start of a file, which is enough to recognise it by."""
    head = _head(path)
    return _tidied(head.decode(_encoding(head)[0], "replace"))


def leading_encoding(path: Path) -> str:
    """Return the encoding of the start of a file that is too long to be looked at whole."""
    return _encoding(_head(path))[0]


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    # The last line may end inside a character.
    return head[: head.rfind(b"\n") + 1 or None] if len(head) == _HEAD_BYTES else head


def _tidied(text: str) -> str:
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return text.rstrip("\x1a\0").replace("\0", "\ufffd")


def _encoding(data: bytes) -> tuple[str, Message | None]:
    if wide := _wide_encoding(data):
        return wide, None
    if data.isascii():
        return "utf-8", None
    as_utf8 = data.decode("utf-8", "replace")
    if not (damaged := as_utf8.count("\ufffd")):
        return "utf-8", None
    others = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    if others > 10 * damaged or data.startswith(codecs.BOM_UTF8):
        return "utf-8", _("Some characters of the UTF-8 text are damaged.")
    as_japanese = data.decode("cp932", "replace")
    sure = len(_JAPANESE.findall(as_japanese))
    if sure > 10 * as_japanese.count("\ufffd") and _COMMON_JAPANESE.search(data):
        # Chinese, Korean and EUC text decodes too, but mostly to these.
        odd = len(re.findall(r"[\uff61-\uff9f\ue000-\uf8ff]", as_japanese))
        doubt = _("The text is read as Shift JIS. If names look wrong, save it as UTF-8.")
        return "cp932", doubt if odd > 2 * sure else None
    if others >= 2 * damaged:
        return "utf-8", _("Some characters of the UTF-8 text are damaged.")
    doubt = _("The text is neither Unicode nor Shift JIS, so it is read as Western European.")
    return "cp1252", doubt


def _wide_encoding(data: bytes) -> str | None:
    if marked := next((name for marks, name in _MARKS.items() if data.startswith(marks)), None):
        return marked
    if re.match(rb"[ -~]{24}", data):  # a heading in ASCII, and then binary numbers
        return None
    even, odd = data[:2000:2], data[1:2000:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 and low.count(0) < high.count(0) / 5:
            return name
    return None
