# ruff: noqa: RUF001 (the alphabets are meant)

import warnings

import pytest

import bitfreight as bf
from bitfreight.files import read_text, read_topology

NAMES = {
    ("Windows-1252", "cp1252"): "Zürich Conceição Größe Šempeter APLICAÇÃO Tromsø Île-de-France",
    ("GBK", "gbk"): "北京 上海 深圳 乌鲁木齐 亳州 边缘机房1 曼尼普尔邦",
    ("Windows-1251", "cp1251"): "Москва Казань Львів",
    ("Shift-JIS", "cp932"): "東京 大阪 データセンター",
    ("EUC-KR", "cp949"): "서울 부산 인천 대구",
    ("Big5", "cp950"): "台北 高雄 新竹",
    ("Windows-1250", "cp1250"): "Łódź Gdańsk Plzeň Győr Timişoara",
    ("Windows-1254", "cp1254"): "İstanbul Eskişehir Diyarbakır Muğla",
    ("Windows-1257", "cp1257"): "Klaipėda Šiauliai Panevėžys Telšiai",
    ("Windows-1253", "cp1253"): "Αθήνα Θεσσαλονίκη Πάτρα",
    ("Windows-1255", "cp1255"): "ירושלים חיפה נתניה",
    ("Windows-1256", "cp1256"): "القاهرة الرياض دبي",
    ("Windows-874", "cp874"): "ขอนแก่น เชียงใหม่ ภูเก็ต",
}


@pytest.mark.parametrize(("name", "codec"), NAMES)
def test_a_few_names_tell_the_code_page_and_the_warning_shows_one(write, name, codec):
    words = NAMES[name, codec].split()
    text = "name,capacity\n" + "".join(f"{word},1\n" for word in words)
    with pytest.warns(bf.InputWarning, match=f"read as {name}; if '{words[0]}' looks wrong"):
        assert read_text(write(text.encode(codec))) == text


@pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")
@pytest.mark.parametrize(("name", "codec"), list(NAMES)[:2])
def test_one_name_is_enough_for_windows_1252_and_gbk(write, name, codec):
    for word in NAMES[name, codec].split():
        assert read_text(write(f"name\n{word}\n".encode(codec))) == f"name\n{word}\n"


@pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")
def test_gbk_may_hold_accented_names_too(write):
    text = "name\n卑舰补发\nMünchen\n"
    assert read_text(write(text.encode("gbk"))) == text


@pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")
@pytest.mark.parametrize(
    "text",
    [
        "price (£)",
        "price [¥]",
        "m³",
        "Nº 5",
        "5 µs",
        "½",
        "Genève Tromsø Málaga",
        "Forlì Ísafjörður",
    ],
)
def test_signs_and_mixed_languages_stay_windows_1252(write, text):
    assert read_text(write(text.encode("cp1252"))) == text


@pytest.mark.parametrize("names", ["Łódź Gdańsk", "Zürich Genève", "Muğla İzmir", "Москва Казань"])
def test_damaged_utf8_is_not_taken_for_a_code_page(write, names):
    with pytest.raises(bf.InputError, match=r"line 2: byte .* is not valid utf-8"):
        read_text(write(names.encode() + b"\nK\xf6ln"))


def test_a_named_encoding_serves_the_files_that_are_not_unicode(write, monkeypatch):
    monkeypatch.setenv("BITFREIGHT_ENCODING", "cp1250")
    with warnings.catch_warnings(action="error"):
        for codec in ("cp1250", "utf-8", "utf-16"):
            assert read_text(write("Łódź".encode(codec))) == "Łódź"
    monkeypatch.setenv("BITFREIGHT_ENCODING", "polish")
    with pytest.raises(bf.InputError, match="'polish' is not an encoding"):
        read_text(write("Łódź".encode("cp1250")))


@pytest.mark.parametrize("codec", ["GBK", "Shift_JIS", "EUC-KR"])
def test_xml_may_declare_an_encoding_of_several_bytes(write, codec):
    text = f'<?xml version="1.0" encoding="{codec}"?>'
    text += '<graphml><graph><node id="北京"/></graph></graphml>'
    assert read_topology(write(text.encode(codec))).nodes == ("北京",)
