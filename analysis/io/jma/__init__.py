"""What the readers of JMA's gauge files share. Their times are JST, and end their intervals."""

from collections.abc import Mapping

import pandas as pd

from analysis.core.gauges import Flag
from analysis.io.tables.decoding import is_text

ZONE = "+09:00"
# The quality codes of the CSV files. None stands for no observation.
CSV_CODES: Mapping[float, Flag | None] = {
    8: Flag.NONE,
    5: Flag.NEARLY_COMPLETE,
    4: Flag.INCOMPLETE,
    1: None,
    0: None,
}
# JMA does not publish those of the website's JSON. These are as its users read them.
JSON_CODES: Mapping[float, Flag | None] = {
    0: Flag.NONE,
    1: Flag.NEARLY_COMPLETE,
    4: Flag.INCOMPLETE,
    5: None,
    6: None,
}
# By the first two digits of a station's number: from each of these, one after another.
_AREAS = {
    11: "宗谷 上川 留萌 石狩 空知 後志 オホーツク 根室 釧路 十勝 胆振 日高 渡島 檜山",
    31: "青森 秋田 岩手 宮城 山形 福島",
    40: "茨城 栃木 群馬 埼玉 東京 千葉 神奈川",
    48: "長野 山梨 静岡 愛知 岐阜 三重 新潟 富山 石川 福井",
    60: "滋賀 京都 大阪 兵庫 奈良 和歌山 岡山 広島 島根 鳥取",
    71: "徳島 香川 愛媛 高知",
    81: "山口 福岡 大分 長崎 佐賀 熊本 宮崎 鹿児島",
    91: "沖縄 沖縄 沖縄 沖縄",
}
_AREA_OF = {
    str(number): name
    for first, names in _AREAS.items()
    for number, name in enumerate(names.split(), first)
}


def may_be_japanese(head: bytes) -> bool:
    return not head.isascii() and is_text(head)


def area_of(number: str) -> str:
    """Return the prefecture, or in Hokkaido the subprefecture, that numbers a station."""
    return _AREA_OF.get(number[:2], "") if len(number) == 5 and number.isdecimal() else ""


def with_quality(
    rows: pd.DataFrame, codes: pd.Series, meanings: Mapping[float, Flag | None] = CSV_CODES
) -> pd.DataFrame:
    """Apply quality codes to the columns value and flag. A code that is not known is doubtful."""
    flags = {code: flag.value for code, flag in meanings.items() if flag is not None}
    unobserved = codes.isin([*meanings.keys() - flags.keys()])
    flag = codes.map(flags).fillna(Flag.DOUBTFUL.value).astype(object)
    says_nothing = codes.isna() | unobserved | (flag == Flag.NONE)
    return rows.assign(value=rows.value.mask(unobserved), flag=flag.mask(says_nothing, rows.flag))
