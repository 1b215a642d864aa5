"""Guessing the code page of text that is not Unicode.

A table has few words, too few for a statistical detector. So each likely code page is first judged by spelling: how
many of the letters that it gives could stand where they do in one of its languages.
"""

import re
import unicodedata

_VOWEL, _CONSONANT = "[aeiouyáéíóúý]", "[b-df-hj-np-tv-xz]"
_SIGNS = (
    r"[\xa0°µ±×§©®€–—‘’“”„…«»•·²½´]|(?<=m)³|(?<!\w)[£¥¿¡ø](?![a-z])|(?<!\w)¿(?=.*\?)|(?<=\bn)º|(?<=\d)[ºª]|º(?=c\b)"
)
# Western letters whose bytes are common letters further east count only in their usual company.
_WESTERN = (
    rf"[áéíóúàâîôûäëïöüåçß]|ã(?=[oes]|\b)|õ(?=e)|(?<={_VOWEL})ñ(?={_VOWEL})|œ(?=[ui])|ê(?=[tlmnpvs]|ch|\b)"
    rf"|è(?={_CONSONANT}+[eè]|[gq]u|s\b)|\bè\b|(?<=ff|ch)è|[øæ](?={_CONSONANT}|y)|(?<=[ljns])ø\b|(?<=[rn])æ\b"
    r"|(?<=[ds])ì\b|ò\b|(?<=[oi])ù\b"
)
_POLISH, _CZECH_AND_SLOVAK = "[ąćęłńóśźż]", "[áäčďéěíĺľňóôřšťúůýž]"
# Among equals the first wins.
_SPELLINGS = [
    ("cp1252", _WESTERN),
    ("cp1254", r"[çöüşâîûİ]|(?<=\w)ğ|ı(?![^\W\daıou]*e)"),  # by vowel harmony, no e follows ı
    ("cp1250", _POLISH),
    ("cp1250", _CZECH_AND_SLOVAK),
    ("cp1250", "[áéíóöőúüű]"),  # Hungarian
    ("cp1250", "[čćđšž]"),  # Croatian and Slovene
    ("cp1250", "[ăâîşţ]"),  # Romanian
    ("cp1252", r"[áéíóúýæö]|\bþ|(?<=\w)ð"),  # Icelandic
    ("iso8859-2", _POLISH),
    ("iso8859-2", _CZECH_AND_SLOVAK),
]
# The two-byte codes of each standard's punctuation and everyday characters.
_EVERYDAY = {
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1-\xc6].",
}
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_NOT_LATIN = re.compile(rb"[\x80-\xff]{5}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,4}(?![A-Za-z\x80-\xff])")
_BARE_PAIR = re.compile(rb"(?<![A-Za-z\x80-\xff])[\xb0-\xff]{2}(?![A-Za-z\x80-\xff])")
_CONVINCING = 0.75  # the share of fitting letters; names and rare characters account for the rest
_CLEARLY_BETTER = 0.1  # what a rival must gain on Western European, by far the commonest
_ENOUGH_HANGUL = 6  # distinct characters; fewer Chinese ones often pass for Korean by chance
_PLAIN_FINALS = {0, 1, 4, 8, 16, 17, 19, 21}  # none, k, n, l, m, p, s and ng end nearly all Korean syllables


def guess_code_page(sample: bytes) -> str:
    """The code page in which the sample reads best."""
    cells = [cell for cell in dict.fromkeys(re.split(rb"[\r\n,;\t]", sample)) if not cell.isascii()]
    words = b"\n".join(cells)
    latin = _BARE_PAIR.sub(b"\x81\x81", _NOT_LATIN.sub(lambda run: b"\x81" * len(run[0]), words))  # 0x81 is no letter
    scores = [(_well_spelt(latin, page, letters), page) for page, letters in _SPELLINGS]
    scores += [(_everyday(words, page), page) for page in _EVERYDAY]
    score, page = max(scores, key=lambda pair: pair[0])
    if score < scores[0][0] + _CLEARLY_BETTER:
        score, page = scores[0]
    if page in _EVERYDAY and _is_korean(words):
        return "cp949"
    if score >= _CONVINCING or not (page in _EVERYDAY or _NOT_LATIN.search(words)):
        return page
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(cells), cp_isolation=_OTHERS).best()
    # The detector takes a short Cyrillic word for Japanese in half-width letters, which few write.
    if match and match.encoding == "cp932" and re.search("[\uff61-\uff9f]", str(match)):
        no_cyrillic_letter = rb"[\x80-\xa7\xb4-\xb7\xbb-\xbe]"
        return "cp932" if re.search(no_cyrillic_letter, words) else "cp1251"
    return match.encoding if match else page


def is_disguised_chinese(sample: bytes) -> bool:
    """A few Chinese words in their own code page can be valid UTF-8, as a jumble of letters of different alphabets."""
    if sample.isascii():
        return False
    runs = set(re.findall("[\u0180-\u07ff]{2,}", unicodedata.normalize("NFC", sample.decode(errors="ignore"))))
    jumbled = any(len({unicodedata.name(letter, "?").split()[0] for letter in run}) > 1 for run in runs)
    jumbled |= any(re.search("[\u0250-\u02ff]{2}", run) for run in runs)  # phonetic signs
    return jumbled and _everyday(sample, "gbk") == 1


def _well_spelt(words: bytes, page: str, letters: str) -> float:
    text = words.decode(page, "replace")
    fitting = re.findall(f"{letters}|{_SIGNS}", text, re.IGNORECASE)
    return _foreign("".join(fitting)) / max(_foreign(text), 1)


def _foreign(text: str) -> int:
    return sum(not character.isascii() for character in text)


def _everyday(words: bytes, page: str) -> float:
    if re.fullmatch(rb"[\0-\x7f\xc0-\xdf]{6,}", words):  # Cyrillic or Greek capitals
        return 0
    text = words.decode(page, "replace")
    # A byte pair amid small Latin letters is an accent and its neighbour.
    apart = re.findall(r"(?<![a-z])[^\0-\x7f](?![a-z])", text)
    everyday = sum(bool(re.fullmatch(_EVERYDAY[page], character.encode(page, "replace"))) for character in apart)
    return everyday / max(_foreign(text), 1)


def _is_korean(words: bytes) -> bool:
    text = words.decode("euc-kr", "replace")
    found = {character for character in text if not character.isascii()}
    if not all("가" <= one <= "힣" for one in found):
        return False
    plain = all((ord(one) - ord("가")) % 28 in _PLAIN_FINALS for one in found)
    spaced = bool(re.search("[가-힣] [가-힣]", text))  # Chinese puts no spaces between words
    return spaced or (plain and len(found) >= _ENOUGH_HANGUL)
