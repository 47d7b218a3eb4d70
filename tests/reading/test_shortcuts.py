"""The quick ways through large files, each against a plain loop."""

import re

import numpy as np
import pyarrow as pa
from hypothesis import example, given, settings
from hypothesis import strategies as st

from credcore.reading.cells import Column, Pool
from credcore.reading.files.decoding import as_utf8
from credcore.reading.notation.texts import all_differ, encode_runs, natural_order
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


@given(st.lists(st.integers(0, 19), min_size=1), st.sampled_from([20, 10**6]))
def test_repeats_are_found_among_close_keys_and_sparse_ones(keys, slots):
    assert all_differ(np.array(keys), slots) == (len(set(keys)) == len(keys))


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


ODD_CELLS = ["", "n/a", "#DIV/0!", "31/03/2024", "2023/24", "1823/24", "Q1 2024", "1e999", "(£1,2)"]


@settings(max_examples=30, deadline=None)
@given(st.lists(st.text("0129.,-/ eQ%£", max_size=9), max_size=30))
def test_a_cell_is_of_one_kind_in_a_small_file_and_in_a_large_one(texts):
    few = [*texts, *ODD_CELLS]
    many = pa.array(["cut", *few, *(f"CL{number}" for number in range(6000))])[1:]
    assert Pool(many).kinds[: len(few)].tolist() == Pool(pa.array(few)).kinds.tolist()


def test_many_short_names_are_told_apart_to_their_last_byte():
    numbers = np.random.default_rng(0).integers(20_000, size=70_001)
    names = [f"{'Fleet é'[: n % 8]}{n // 16}" + "\0" * (n // 8 % 2) for n in numbers]
    codes, distinct = encode_runs(pa.array(names)[1:])
    assert distinct.take(codes).to_pylist() == names[1:]
    assert len(distinct) == len(set(names[1:]))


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
