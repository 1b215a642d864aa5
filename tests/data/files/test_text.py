"""Code pages, fences and uneven spacing."""

import pytest

from likapp.data import DataError, load

NAMES = {
    "cp1252": "Gehäuse Öl Größe Pièce Arrêt Fenêtre Cœur Cigüeñal Vedação Pistões Rør Tætning Città 20°C m³ Ø12 Dañado",
    "cp1250": "Łożysko Wał Pęknięcie Zmęczenie Sprzęgło Nieszczelność Łańcuch Złącze Těsnění Čerpadlo Hřídel Řemen"
    " Ložisko Spínač Vodič Opotřebení Kroužek Törött-tömítő",
    "cp1254": "Dişli Kayış Sızıntı Aşınma Yağ Arıza İletken Şaft Bağlantı",
    "gbk": "删失 失效 状态 轴承 密封 泵 电机 齿轮 故障 磨损 叶轮 轴承磨损 电源模块",
    "cp950": "軸承磨損 馬達故障",
    "cp949": "베어링고장모터",
    "cp1251": "Подшипник Вал ОТКАЗ",
}


@pytest.mark.parametrize("encoding", NAMES)
def test_code_pages_are_told_from_one_word_or_many(encoding):
    words = NAMES[encoding].split()
    for names in (words, *([word] for word in words)):
        table = load(("time,cause\n" + "".join(f"1,{name}\n" for name in names)).encode(encoding))
        assert list(table.frame["cause"]) == names
        assert "encoding=" in table.notes[0]


def test_encoding_can_be_given():
    content = "time,cause\n1,Vadný\n".encode("cp1250")
    table = load(content, encoding="Windows-1250")
    assert (list(table.frame["cause"]), table.notes) == (["Vadný"], ())
    assert list(load("time\n1".encode("utf-8-sig"), encoding="utf8").frame) == ["time"]
    with pytest.raises(DataError, match="Line 2 is not utf-8"):
        load(content, encoding="utf-8")
    for name in ("polish", "base64", "", 1250):
        with pytest.raises(DataError, match="There is no encoding"):
            load(content, encoding=name)


@pytest.mark.parametrize("around", ["{}", "```csv\n{}\n```"])
def test_fence_in_a_quoted_cell(around):
    table = load(around.format('hours,note\n450,"log:\n```\nx\n```"\n460,ok').encode())
    assert table.frame.to_numpy().tolist() == [["450", "log:\n```\nx\n```"], ["460", "ok"]]


@pytest.mark.parametrize(
    "text",
    [
        "hours\tstate\t\tn\n450\tF\t1\n460\tS\t3",
        "hours state n\n450\tF\t1\n460\tS\t3",
        "hours\tstate\tn\n450 F 1\n460   S 3",
        "hours\tstate\tn\n450\t\tF\t1\n460\tS\t\t\t3",
        "hours state\tn\n450 F\t1\n460\t\t\tS  3",
        "Fan test\n\nhours\t\tstate\tn\n450\tF\t1\n460\tS\t3\n",
    ],
)
def test_uneven_spacing(text):
    frame = load(text.encode()).frame
    assert frame.to_dict("list") == {"hours": ["450", "460"], "state": ["F", "S"], "n": ["1", "3"]}


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a\tb\tc\n\t5\t1\n5\t\t2", [["", "5", "1"], ["5", "", "2"]]),
        ("a\tb\n450\n\t460", [["450", ""], ["", "460"]]),
        ("a\tb\tc\n1\toil seal\n2\tpump\tworn", [["1", "oil seal", ""], ["2", "pump", "worn"]]),
        ("a b\t\tc\n1\toil seal\n2\t", [["1", "oil seal"], ["2", ""]]),
    ],
)
def test_empty_cells_and_names_are_no_uneven_spacing(text, rows):
    assert load(text.encode()).frame.to_numpy().tolist() == rows
