from credcore.reading import DECISIONS


def test_the_decisions_are_these():
    assert set(DECISIONS) == {
        "sheet", "encoding", "layout", "decimal", "dates", "year_start", "blank", "repeats",
        "no_exposure", "names", "totals", "valuations", "copies", "overlap", "headings", "hidden",
        "scale", "large", "recoveries", "part_terms", "cancelled", "rescale", "claim_rows",
    }  # fmt: skip
