"""A quick sample of what `benchmarks.proving` runs 2,000 of."""

from collections import Counter

from benchmarks.proving import verdicts


def test_tables_whose_keys_were_guessed_differently_can_be_answered():
    assert "not right once answered" not in verdicts(700_204)


def test_no_rendering_is_wrong_without_a_doubt():
    tally = Counter(name for seed in range(40) for name in verdicts(seed))
    assert tally["wrong without a doubt"] == tally["clean, with a doubt"] == 0
    assert tally["not right once answered"] == 0
    assert tally["answered, and read wrongly by the recipe"] == 0
    assert (
        tally["with ordinary headings, right with no doubt"]
        >= 0.85 * tally["with ordinary headings"]
    )
