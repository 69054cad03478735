from fractions import Fraction

import pandas as pd
import pytest

from cascadelib.errors import InputError
from cascadelib.tables import table_from_frame
from cascadelib.tables.printed import read_column


def test_strings_keep_their_digits_and_floats_are_listed():
    frame = pd.DataFrame({"n": [1, 2], "k": [1.125, None], "P": ["0,500", None], "Q": ["1", 0.5]})
    table = table_from_frame(frame)
    assert table.rows == (("1", "1.125", "0,500", "1"), ("2", "", "", "0.5"))
    assert table.unprinted == {1, 3}
    assert [read_column(table, i)[0].value for i in (1, 2)] == [Fraction(9, 8), Fraction(1, 2)]


def test_a_named_index_is_a_column():
    frame = pd.DataFrame({"x": ["1"], "P": ["0.5"]})
    for indexed in (frame, frame.set_index("x"), frame.set_index("x", drop=False)):
        assert table_from_frame(indexed).headers == ("x", "P")


@pytest.mark.parametrize(
    ("frame", "message"),
    [(pd.DataFrame(), "no data rows"), (pd.DataFrame([["1", "2"]], columns=["P", "P"]), "same")],
)
def test_unusable_frames(frame, message):
    with pytest.raises(InputError, match=message):
        table_from_frame(frame)
