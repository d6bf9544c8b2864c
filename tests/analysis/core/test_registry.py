import json
import pickle

import numpy as np
import pytest

from analysis.core.errors import InputError
from analysis.core.periods import format_duration, parse_duration
from analysis.core.text import Message, _
from analysis.merging.calibration import CALIBRATION


def test_an_unknown_method_is_answered_with_the_known_ones():
    with pytest.raises(InputError, match=r"makihara.*mean-field-bias"):
        CALIBRATION.get("kriging")


def test_options_are_read_from_text():
    options = CALIBRATION.get("mean-field-bias").parse_options({"min_pairs": "3", "wet_mm": 1})
    assert (options.min_pairs, options.wet_mm, options.max_factor) == (3, 1.0, 10)


@pytest.mark.parametrize(
    "given",
    [{"min_pairs": "2.5"}, {"min_pairs": 0}, {"wet_mm": "nan"}, {"wet_mm": None}, {"wetness": 1}],
)
def test_a_bad_option_is_named(given):
    with pytest.raises(InputError, match=next(iter(given))):
        CALIBRATION.get("mean-field-bias").parse_options(given)


def test_a_stored_message_is_translated_but_its_values_are_not():
    message = _("{file}: {cause}", file="{rain}.csv", cause=_("line {n} is short", n=np.int64(3)))
    restored = Message.from_json(json.loads(json.dumps(message.to_json())))
    assert restored == pickle.loads(pickle.dumps(message)) == "{rain}.csv: line 3 is short"
    japanese = {"line {n} is short": "{n} 行目が短い", "{rain}.csv": "wrong"}
    assert restored.translated(lambda text: japanese.get(text, text)) == "{rain}.csv: 3 行目が短い"


@pytest.mark.parametrize(("text", "plain"), [("60min", "1h"), ("1.5 h", "90min"), ("24H", "1d")])
def test_durations_have_one_spelling(text, plain):
    assert format_duration(parse_duration(text)) == plain


@pytest.mark.parametrize("text", ["", "1", "0h", "-1h", "1month", "999999d"])
def test_a_bad_duration_is_refused(text):
    with pytest.raises(InputError, match="length of time"):
        parse_duration(text)
