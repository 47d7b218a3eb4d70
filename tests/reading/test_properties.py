"""Whatever is given, the answer is a sound portfolio or the product's own message."""

import csv
import io

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from credcore.engine.errors import CredcoreError
from credcore.reading import DECISIONS, read
from credcore.reading.upload import UNFORESEEN
from tests.reading.helpers import AWKWARD, cells, text
from tests.reading.tables.test_layouts import LAYOUTS

quick = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
CELLS = st.sampled_from(
    ["", "", "Fleet", "Year", "Loss", "Exposure", "Ratio", "Region", "Claim no", "Total", "A", "a",
     "1", "2", "3", "0", "-1", "2019", "2020", "1.304", "2,5", "-", "n/a", "2019/20", "01/02/2020",
     "Q1", "5%", "€5", '"', "1e308", "Loss 1", "Loss 2"]
)  # fmt: skip
CHOICES = st.lists(
    st.sampled_from(
        [(name, value) for name, values in DECISIONS.items() for value in values or ()]
    ),
    max_size=3,
).map(dict)


def check(source, **choices):
    try:
        book = read(source, **choices)
    except CredcoreError as error:
        assert UNFORESEEN not in str(error)
        return
    assert book.risks.is_unique
    assert len(set(book.periods)) == len(book.periods)
    assert (np.diff(book.times) > 0).all()
    assert (np.diff(book.risk * len(book.periods) + book.period) > 0).all()
    if book.claims is not None:
        listed = np.bincount(book.claims.cell, book.claims.amount, len(book.ratio))
        np.testing.assert_allclose(listed, book.ratio * book.exposure, atol=1e-6)


@quick
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\xff\xfe"]), st.binary()
)
def test_any_bytes(start, rest):
    check(start + rest)


@quick
@given(st.lists(st.lists(CELLS, max_size=5), max_size=8), st.sampled_from(",;\t "), CHOICES)
def test_any_grid(rows, separator, choices):
    check(text(rows, separator), **choices)


@quick
@given(
    st.sampled_from(list(LAYOUTS)),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 999), CELLS), max_size=4),
    CHOICES,
)
def test_any_edit_of_a_good_file(layout, edits, choices):
    rows = [list(row) or [None] for row in LAYOUTS[layout]]
    for row, column, cell in edits:
        own = rows[row % len(rows)]
        own[column % len(own)] = cell
    check(text(rows, ";"), **choices)


@settings(quick, max_examples=30)
@given(st.sampled_from(sorted(AWKWARD.iterdir())), st.integers(0, 99_999), st.binary(max_size=4))
def test_any_damage(path, position, junk):
    data = path.read_bytes()
    position %= len(data)
    check(data[:position] + junk + data[position + len(junk) :])


@quick
@given(
    st.dictionaries(
        st.tuples(
            st.sampled_from(["007", "NA", 'Smith, "J"', "Müller; Co"]),
            st.sampled_from(["2019", "2020"]),
        ),
        st.tuples(
            st.integers(-(10**9), 10**9).map(lambda cents: cents / 100), st.integers(1, 10**5)
        ),
        min_size=1,
    ),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["{}", "€ {}", "{} EUR"]),
)
def test_any_spelling_gives_the_same_book(book, marks, separator, encoding, money):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=separator)
    writer.writerows([["Renewal pack"], [], ["Fleet", "Year", "Loss", "Cars"]])
    spelling = str.maketrans(",.", marks)
    for key, (loss, cars) in book.items():
        writer.writerow(
            [
                *key,
                money.format(f"{loss:,.2f}".translate(spelling)),
                f"{cars:,}".translate(spelling),
            ]
        )
    assert cells(read(file.getvalue().encode(encoding))) == book
