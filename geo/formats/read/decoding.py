"""Bytes to text, in whatever encoding a file was saved."""

import codecs
import re
from itertools import islice

from geo.base.text import sound
from geo.errors import Answer, Blank, InputError, Message
from geo.formats.table import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The commonest code pages come first, because a short file seldom tells them apart.
_CODE_PAGES = (
    "cp1252", "cp1257", "cp1250", "cp1251", "cp1254", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1255", "cp1256",
    "cp850", "mac_roman", "cp866", "koi8_r",
)  # fmt: skip
_ALPHABETS = (
    "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšž", "ąčęėįšųūž", "āčēģīķļņšūž", "ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű",
    "ăâîşţ", "čćđšž", "âçğıîöşûü",
)  # fmt: skip
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_USUAL_ENDINGS = (0, 1, 4, 8, 16, 17, 21)  # of a Korean syllable: none, k, n, l, m, p, ng
ANOTHER = Answer("To name its encoding", {"encoding": Blank("ENCODING")})
_HEAD = 4096
_EVIDENCE = 100_000


def decode(content: bytes, source: Source) -> tuple[str, list[str]]:
    """Decode a file's bytes. Returns the text, and a warning if its encoding had to be guessed."""
    warnings: list[str] = []
    if encoding := source.options.encoding or _marked(content):
        text = _strictly(content, encoding, source.name)
    else:
        # Check before guessing the encoding, which is slow to fail on a binary file.
        _check_is_text(content[:_HEAD].rstrip(b"\0").decode("latin-1"), source.name)
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text, warnings = _legacy(content)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    _check_is_text(text[:_HEAD], source.name)
    if fenced := re.match(r"\s*```\w*(?=[\r\n])", text):  # pasted from a chat or a wiki
        text = text[fenced.end() :].rstrip().removesuffix("```")
    return text.replace("\0", ""), warnings


def _check_is_text(head: str, name: str) -> None:
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > 2 + len(head) / 100:
        raise InputError(
            f"{name} is not text, nor any format that Standoff reads "
            "(CSV, XLSX, XLS, ODS, GeoJSON, JSON, KML, KMZ, GPX, GeoPackage, zipped Shapefile)."
        )


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_HEAD]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strictly(content: bytes, encoding: str, name: str) -> str:
    try:
        return str(sound(content.decode(encoding)))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(Message(f"{name}, line {line}: the text is not {encoding}.", ANOTHER)) from None
    except (LookupError, ValueError):
        raise InputError(f"The encoding {encoding!r} is unknown; use a name such as utf-8, cp1252 or cp1257.") from None


def _try(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (ValueError, LookupError):
        return None


def _legacy(content: bytes) -> tuple[str, list[str]]:
    if (declared := _DECLARED.match(content)) and (text := _try(content, declared[1].decode())) and "<" in text[:99]:
        return text, []
    content = content.removeprefix(codecs.BOM_UTF8)
    runs = [found[0] for found in islice(_HIGH_BYTES.finditer(content), 2000)]
    if sum(_try(run, "utf-8") is None for run in runs) <= len(runs) / 2:
        # Another program has added to a UTF-8 file.
        repaired = _HIGH_BYTES.sub(
            lambda run: (_try(run[0], "utf-8") or run[0].decode("cp1252", "replace")).encode(), content
        )
        return repaired.decode(), [
            "the text is UTF-8 but for a few letters, which were read as cp1252. Check the names."
        ]
    sample = b"\n".join(islice((line for line in content.splitlines() if not line.isascii()), 500))[:_EVIDENCE]
    encoding = _code_page(sample)
    text = content.decode(encoding, "replace")
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode(encoding, "replace"))
    shown = f", which gives “{example[0]}”" if example else ""
    return text, [Message(f"the text is not UTF-8 and was read as {encoding}{shown}.", ANOTHER)]


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    texts = {page: text for page in _CODE_PAGES if (text := _try(sample, page))}
    # A degree sign between digits, or the word for latitude, is better evidence than any statistics.
    degrees = {
        page: len(re.findall(r"[0-9][°º] ?[0-9NSEW]|[纬緯经経經]度|[위경]도", text)) for page, text in texts.items()
    }
    pages = [page for page in texts if degrees[page] == max(degrees.values())] or ["cp1252"]
    oddness = {page: _oddness(texts.get(page, "")) for page in pages}
    pages = [page for page in pages if oddness[page] == min(oddness.values())]
    if pages[0] in ("cp1252", "cp1250", "cp1257", "cp1254"):
        return pages[0]
    if {"gb18030", "cp949"} <= set(pages):  # Any Korean is also passable Chinese, but Chinese is seldom plain Korean.
        pages.remove("gb18030" if len(set(re.findall("[가-힣]", texts["cp949"]))) > 2 else "cp949")
    if "gb18030" in pages and len(texts["gb18030"].encode("gb2312", "ignore")) == len(sample):
        pages = [page for page in pages if page not in ("big5", "cp1255", "cp1256")]  # All are everyday characters.
    best = from_bytes(sample, cp_isolation=pages, threshold=0.5).best()
    return next((page for page in pages if best and texts[page] == str(best)), pages[0])


def _oddness(text: str) -> int:
    """Score how unlikely a decoded text is.

    It counts what no language does: a symbol or a change of script or case within a word, or a word of accented letters
    only.
    """
    latin, accented = "a-zA-Z", "À-ÖØ-öø-ž"
    patterns = (
        rf"[^\W\d_][^\w\s\x00-\x7f’–—·°、。・（）]+(?=[^\W\d_])|[¹²³¼½¾ª](?=[^\W\d_])|[^\w\s\x00-\x7f‘“„«°¿¡（](?=[{latin}])",
        rf"[{latin}][^\W\d_{latin}{accented}º]|[^\W\d_{latin}{accented}º][{latin}]",
        rf"[{accented}]{{4}}|[¡-¯±-¹»-¿]{{2}}|[─-▟ｦ-ﾟ]|[\ue000-\uf8ff]",
    )
    letters = set(re.findall(f"[{accented}]", text.lower()))
    is_mixed = not any(letters <= set(alphabet) for alphabet in _ALPHABETS)
    is_icelandic = bool(letters & set("áíóú")) and letters <= set("áðéíóúýþæö")
    pairs = re.findall(r"(?=([^\W\d_][^\x00-\x7f]))", text)
    return (
        (is_mixed and not is_icelandic)
        + sum(len(re.findall(pattern, text)) for pattern in patterns)
        + _odd_korean(text)
        + sum(first.islower() and second.isupper() for first, second in pairs)
    )


def _odd_korean(text: str) -> int:
    """Score the signs that Chinese text was decoded as Korean.

    Such text has Han characters among its syllables, and endings that names seldom have.
    """
    syllables = re.findall("[가-힣]", text)
    rare = sum((ord(syllable) - ord("가")) % 28 not in _USUAL_ENDINGS for syllable in syllables)
    mixed = len(re.findall("[가-힣][\u4e00-\u9fff\uf900-\ufaff]|[\u4e00-\u9fff\uf900-\ufaff][가-힣]", text))
    mixed += sum(len(syllable.encode("euc_kr")) > 2 for syllable in syllables)  # outside the standard set
    # With this many distinct syllables, rare endings prove nothing.
    return mixed + (rare if len(set(syllables)) < 8 else 0)


def guess(content: bytes) -> tuple[str, list[str]]:
    """Guess the encoding of text embedded in binary data. Returns it, with a warning unless it is UTF-8."""
    if _try(content, "utf-8") is not None:
        return "utf-8", []
    telling = islice((word for word in content[: 200 * _EVIDENCE].split() if not word.isascii()), 2000)
    encoding = _code_page(b" ".join(telling))
    return encoding, [Message(f"its text was read as {encoding}, so check the names.", ANOTHER)]
