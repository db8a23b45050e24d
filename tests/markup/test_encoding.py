import codecs

import pytest

from markup.encoding import decode
from markup.reading import read
from tests.support.documents import URL, codes

TEXTS = {
    "cp1251": "Свежий хлеб из нашей пекарни каждое утро ждёт вас на прилавке",
    "koi8_r": "Свежий хлеб из нашей пекарни каждое утро ждет вас на прилавке",
    "shift_jis": "毎朝、焼きたてのパンをお店でご用意しております。ぜひお越しください。",
    "euc_jp": "毎朝、焼きたてのパンをお店でご用意しております。ぜひお越しください。",
    "gbk": "我们的面包店每天早上都有新鲜出炉的面包，欢迎大家前来品尝。",
    "euc_kr": "저희 빵집에서는 매일 아침 갓 구운 빵을 준비하고 있습니다",
    "cp1250": "Świeży chleb z naszej piekarni czeka na was każdego ranka, życzymy miłego dnia",
    "cp1252": "Crème brûlée à 5 €, « très » frais",
}


def page(text, head=""):
    return f"<html><head>{head}<title>{text}</title></head><body><p>{text}</p></body></html>"


@pytest.mark.parametrize("encoding", TEXTS)
def test_header_meta_and_detection_agree(encoding):
    text, label = TEXTS[encoding], encoding.replace("_", "-").replace("cp", "windows-")
    by_header = read(page(text).encode(encoding), URL, f"text/html; charset={label}")
    by_meta = read(page(text, f"<meta charset={label.upper()}>").encode(encoding), URL)
    detected = read(page(text).encode(encoding), URL)
    assert by_header.title == by_meta.title == detected.title == text
    assert (codes(by_header), codes(by_meta), codes(detected)) == ([], [], ["encoding"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_a_mark_wins_over_the_header_and_the_bytes_can_be_restored(encoding):
    body = ("\ufeff" + page("Zoë")).encode(encoding)
    text, found, bom, _ = decode(body, "text/html; charset=koi8-r")
    assert (text, bom + text.encode(found)) == (page("Zoë"), body)


def test_utf16_without_a_mark():
    assert read(page("Zoë").encode("utf-16-be"), URL).title == "Zoë"


def test_the_header_wins_over_meta_and_a_comment_does_not_count():
    body = page("хлеб", "<!-- <meta charset=gbk> --><meta charset=koi8-r>")
    assert read(body.encode("cp1251"), URL, "text/html;charset=cp1251").title == "хлеб"
    assert read(body.encode("koi8_r"), URL).title == "хлеб"


def test_latin1_means_windows_1252():
    assert read(page("5 €", "<meta charset=iso-8859-1>").encode("cp1252"), URL).title == "5 €"


def test_a_false_declaration_is_overruled_unless_strict():
    body = page("Zoë", "<meta charset=iso-8859-1>").encode()
    assert (read(body, URL).title, read(body, URL, strict=True).title) == ("Zoë", "ZoÃ«")
    assert read(page("Zoë", "<meta charset=utf-8>").encode("cp1252"), URL).title == "Zoë"


@pytest.mark.parametrize("label", ["rot13", "base64", "utf-7", "unicode_escape", "nonsense", "utf-16"])
def test_unusable_labels_are_ignored(label):
    assert read(page("a+b\\n", f"<meta charset={label}>").encode(), URL).title == "a+b\\n"


@pytest.mark.parametrize("mark", [codecs.BOM_UTF8, b""])
def test_one_bad_byte_does_not_change_the_encoding(mark):
    document = read(mark + page("éèêë").encode().replace(b"</p>", b"\xff</p>"), URL)
    assert (document.title, codes(document)) == ("éèêë", ["encoding"])
