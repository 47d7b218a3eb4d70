"""The quick ways through large files, each against a plain loop."""

import re

import numpy as np
import pyarrow as pa
from hypothesis import example, given
from hypothesis import strategies as st

from credcore.reading.cells import Column
from credcore.reading.files.decoding import as_utf8
from credcore.reading.notation.texts import natural_order
from credcore.reading.review import Review
from credcore.reading.rows.periods.cover import UNCOVERED, _covering
from credcore.reading.tables.hints import mostly

NUMBERS = st.integers(0, 12) | st.integers(10**15 - 3, 10**15 - 1)
NAMES = st.tuples(st.sampled_from([*"abcdefghijkl", "A"]), st.sampled_from(["", "0"]), NUMBERS)


@given(st.lists(NAMES, min_size=1, max_size=40))
@example([(stem, "", 10**15 - less) for stem in "lkjihgfedcba" for less in (1, 2)])
def test_names_sort_by_stem_then_number_and_ties_keep_their_order(names):
    texts = pa.array(["".join(map(str, name)) for name in names])
    expected = sorted(range(len(names)), key=lambda at: (names[at][0].lower(), names[at][2]))
    assert natural_order(texts).tolist() == expected


RISK, DAY = st.integers(0, 2), st.integers(-10, 20)


@given(
    st.lists(st.tuples(RISK, DAY), min_size=1, max_size=20),
    st.lists(st.tuples(RISK, DAY | st.just(np.nan), st.integers(0, 60)), min_size=1, max_size=8),
    st.sampled_from([1, 1000]),
)
def test_a_claim_goes_to_the_cover_that_began_last_if_it_still_runs(claims, covers, spread):
    def covering(risk, day):
        begun = [(c[1], at) for at, c in enumerate(covers) if c[0] == risk and c[1] <= day]
        if not begun:
            return UNCOVERED
        first, at = max(begun)
        return at if day <= first + covers[at][2] else UNCOVERED

    (risk, day), (owner, first, length) = np.array(claims).T, np.array(covers, float).T
    found = _covering(
        risk, day * float(spread), owner.astype(int), first * spread, (first + length) * spread
    )
    assert found.tolist() == [covering(*claim) for claim in claims]


@given(st.lists(st.sampled_from(["", "a", "b", "c", "1", "2", "a3"])), st.floats(0, 1))
def test_a_sample_is_judged_as_if_every_cell_were_tried(texts, share):
    given = [bool(re.search(r"\d", text)) for text in texts if text]
    column = Column.of("", texts, np.arange(len(texts)))
    assert mostly(column, r"\d", share) == (sum(given) > share * len(given))


@given(st.binary(max_size=6), st.text(max_size=12))
@example(b"\xed\xa0\x80", "")  # a surrogate
@example(b"\xc0\xaf", "")  # too long a form of /
@example(b"\xf4\x90\x80\x80", "")  # beyond Unicode
def test_bytes_are_left_as_they_are_only_if_python_reads_them_as_utf8(tail, text):
    data = b"Fleet,Year,Loss,Vehicles\n" * 20 + text.encode() + tail
    found = as_utf8(data, "The file", Review())
    assert found.decode().startswith("Fleet,Year")
    assert (found == data) == (data.decode(errors="ignore").encode() == data)
