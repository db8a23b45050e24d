"""Numbers, prices and durations as people write them. Text with two readings gives None."""

import re
from decimal import Decimal
from typing import NamedTuple

_LONGEST = 100

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([.,'’\s])(?:[0-9]{2,3}\2)*[0-9]{3})(?:(?!\2)[.,]([0-9]+))?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")

_COMMA_LANGUAGES = """
    af az be bg bs ca cs da de el es et eu fi fr gl hr hu hy id is it ka kk lt lv mk nb nl nn no pl pt ro ru
    sk sl sq sr sv tr uk uz vi
"""
_POINT_LANGUAGES = "bn cy en fil ga gu he hi ja kn ko ml mr ms mt sw ta te th tl ur zh"
_POINT_REGIONS = "de-ch de-li it-ch es-do es-gt es-hn es-mx es-ni es-pa es-pe es-pr es-sv es-us"
_LANGUAGE_MARKS = {
    **dict.fromkeys(_COMMA_LANGUAGES.split(), ","),
    **dict.fromkeys(f"{_POINT_LANGUAGES} {_POINT_REGIONS}".split(), "."),
}

_SIGNS = {
    sign: code
    for code, *signs in map(
        str.split,
        """EUR € eur euro euros, GBP £ gbp, USD us$ usd, INR ₹, RUB ₽ руб, KRW ₩, ILS ₪, TRY ₺, UAH ₴, VND ₫,
        THB ฿, PHP ₱, NGN ₦, JPY 円, CNY 元, PLN zł, CZK kč, CAD ca$ c$, AUD au$ a$, NZD nz$, HKD hk$, SGD s$,
        MXN mx$, BRL r$, HUF ft, IDR rp, RON lei""".split(","),  # noqa: SIM905
    )
    for sign in signs
}
_SHARED_SIGNS = {"$": ".", "dollar": ".", "dollars": ".", "¥": "", "rs": ".", "kr": ","}
"""Signs that several currencies have, each with its usual decimal mark; none if it has no cents."""
_CURRENCY_MARKS = {
    **dict.fromkeys("AED AUD CAD CHF CNY GBP HKD ILS INR MXN MYR NGN NZD PHP SGD THB USD".split(), "."),  # noqa: SIM905
    **dict.fromkeys("ARS BGN BRL CZK DKK EUR NOK PLN RON RSD RUB SEK TRY UAH".split(), ","),  # noqa: SIM905
    **dict.fromkeys(("CLP", "COP", "HUF", "IDR", "ISK", "JPY", "KRW", "PYG", "VND"), ""),
}
_THOUSANDTHS = ("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND")
_NAMED = "|".join(map(re.escape, sorted({*_SIGNS, *_SHARED_SIGNS}, key=len, reverse=True)))
CURRENCY = rf"(?:(?i:{_NAMED})|[A-Z]{{1,2}}[$£¥]|[A-Z]{{3}})"
"""A pattern for a currency's sign, code or name."""
_PRICE = re.compile(
    rf"(?:({CURRENCY})\.?\s?)?([+−-]?[0-9.,'’\s]*[0-9])(?:[.,][-–])?(?:\s?({CURRENCY})\.?)?",
)

_UNIT_WORDS = {
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes segundo segundos secondi 秒",
    60: """m mn min mins minute minutes minuten minuto minutos minuti minuter minutter minut minuty minuut
        minuuttia perc dakika dk мин минут минута минуты λεπτά 分 分钟 分鐘 분""",
    3600: """h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren u timme timmar
        tim time timer t godz godzina godziny godzin hod saat óra ч час часа часов ώρα ώρες 時間 小时 小時 시간""",
    86400: "d day days tag tage jour jours día días dia dias giorno giorni dag dagen dagar dage dni",
    604800: "w wk wks week weeks woche wochen semaine semaines semana semanas",
}
TIME_UNITS = {word: seconds for seconds, words in _UNIT_WORDS.items() for word in words.split()}
"""The seconds in each unit of time, by its names in lower case."""
_AMOUNT = r"([0-9]{1,12}(?:[.,][0-9]{1,9})?)"
_ISO = re.compile(
    rf"P(?:{_AMOUNT}Y)?(?:{_AMOUNT}M)?(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?"
    rf"(?:T?(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)"
)
_ISO_UNITS = (31556952, 2629746, 604800, 86400, 3600, 60, 1)
_CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9]):([0-5][0-9])")
_PART = re.compile(
    rf"(?:(?:([0-9]{{1,4}}) )?([1-9])/([1-9])|{_AMOUNT})[ -]?([^\W\d_]*)\.?,? ?(?:(?:and|und|et|y|e|en|och|&) )?"
)
_COUNTING = "one two three four five six seven eight nine ten eleven twelve"
_NUMBER_WORDS = {word: number for number, word in enumerate(_COUNTING.split(), 1)} | {
    "a": 1,
    "an": 1,
    "fifteen": 15,
    "twenty": 20,
    "thirty": 30,
    "forty": 40,
    "forty-five": 45,
    "fifty": 50,
    "sixty": 60,
    "ninety": 90,
}
_SPELT = (
    (re.compile(r"(\w+) and a half"), r"\1 1/2"),
    (re.compile(r"\b(?:an? )?half[ -](?:an? )?(?=hour|day|minute)"), "1/2 "),
    (re.compile(r"\b(?:a )?quarter[ -](?:of )?(?:an )?(?=hour)"), "1/4 "),
    (re.compile(r"(\w+) (\w+) 1/2$"), r"\1 1/2 \2"),
)
_FRACTIONS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4"})


class Price(NamedTuple):
    amount: Decimal
    currency: str
    """An ISO 4217 code; empty if none is known, as for a bare `$`."""


def decimal_mark(language: str) -> str:
    """`.` or `,` for a language tag; empty if it is not known."""
    parts = language.lower().replace("_", "-").split("-")
    return _LANGUAGE_MARKS.get(f"{parts[0]}-{parts[-1]}") or _LANGUAGE_MARKS.get(parts[0], "")


def read_number(text: str, *, whole: bool = False, mark: str = "") -> Decimal | None:
    """`19,99`, `1 299` and `1,299.00` have one reading.

    `1,299` and `1.299` are thousands if the number must be `whole`, and otherwise go by the decimal `mark`.
    Without one, `1.299` is the decimal that it spells and `1,299` is None.
    """
    if len(text) > _LONGEST:
        return None
    text = text.strip().replace("−", "-")
    if doubtful := _TWO_READINGS.fullmatch(text):
        if whole or (mark and mark != doubtful[1]):
            return Decimal(text.replace(doubtful[1], ""))
        return Decimal(text.replace(",", ".")) if mark or doubtful[1] == "." else None
    if grouped := _GROUPED.fullmatch(text):
        text = grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")
    elif _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    return Decimal(text) if _PLAIN.fullmatch(text) else None


def has_two_readings(text: str) -> bool:
    """Whether it holds a number like `1.299` or `1,299`."""
    return _TWO_READINGS.search(text) is not None


def read_price(text: str, *, language: str = "", currency: str = "") -> Price | None:
    """An amount with or without its currency. `currency` is the code that is stated beside it, if any."""
    match = _PRICE.fullmatch(text.strip()) if len(text) <= _LONGEST else None
    if not match:
        return None
    signs = [sign for sign in (match[1], match[3]) if sign]
    code = next(filter(None, map(currency_of, signs)), currency.strip().upper())
    digits = match[2].strip()
    if doubtful := _TWO_READINGS.fullmatch(digits):
        usual = _CURRENCY_MARKS.get(code, _SHARED_SIGNS.get(signs[0].lower()) if signs else None)
        mark = _price_mark(digits, doubtful[1], bool(signs), code, usual, decimal_mark(language))
        amount = read_number(digits, mark=mark) if mark else None
    else:
        amount = read_number(digits)
    return None if amount is None else Price(amount, code)


def _price_mark(digits: str, written: str, signed: bool, code: str, usual: str | None, local: str) -> str:
    """The decimal mark of a price such as `1.299`, by the `usual` one of its currency and the `local` one."""
    other = "," if written == "." else "."
    if usual == "":
        return other
    if code in _THOUSANDTHS:
        return local if written == "," and local else "."
    if written == "." and not signed:
        # This is how programs write a decimal, and some pad 19.99 to 19.990.
        return "." if local != "," or usual == "." else "" if digits.endswith("0") else ","
    return other if usual == other else local or ("." if usual == "." and code else "")


def currency_of(sign: str) -> str:
    """The code for a currency's sign, code or name; empty for one that several share, such as `$`."""
    sign = sign.strip()
    return _SIGNS.get(sign.lower()) or (sign if re.fullmatch("[A-Z]{3}", sign) else "")


def read_duration(text: str) -> float | None:
    """The seconds in `PT1H30M`, `1 hr 30 mins`, `1½ hours`, `1h30`, `01:30:00` or `half an hour`.

    Years and months have their mean length. A bare number and a range are None.
    """
    if len(text) > _LONGEST:
        return None
    if (iso := _ISO.fullmatch(text.strip().upper())) and any(iso.groups()):
        return sum(_float(part) * unit for part, unit in zip(iso.groups(), _ISO_UNITS, strict=True) if part)
    text = " ".join(text.lower().translate(_FRACTIONS).split())
    if clock := _CLOCK.fullmatch(text):
        return float(int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3]))
    for pattern, digits in _SPELT:
        text = pattern.sub(digits, text)
    text = re.sub(r"^pt ?(?=[0-9])", "", text)
    return _sum_of_parts(" ".join(str(_NUMBER_WORDS.get(word, word)) for word in text.split()))


def _sum_of_parts(text: str) -> float | None:
    seconds, position, last = 0.0, 0, 0
    while position < len(text):
        part = _PART.match(text, position)
        if not part:
            return None
        # The minutes of `1h30` go without saying.
        unit = TIME_UNITS.get(part[5]) if part[5] else 60 if last == 3600 else None
        if not unit or (last and unit >= last):
            return None
        seconds += unit * (_float(part[4]) if part[4] else int(part[1] or 0) + int(part[2]) / int(part[3]))
        position, last = part.end(), unit
    return seconds if last else None


def _float(digits: str) -> float:
    return float(digits.replace(",", "."))


def write_duration(seconds: float) -> str:
    """The ISO 8601 form, such as `PT1H30M`."""
    minutes, rest = divmod(round(seconds, 3), 60)
    hours, minutes = divmod(int(minutes), 60)
    parts = ((hours, f"{hours}H"), (minutes, f"{minutes}M"), (rest, f"{rest:g}S"))
    return "PT" + ("".join(text for amount, text in parts if amount) or "0S")
