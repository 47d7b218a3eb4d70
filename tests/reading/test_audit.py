

def test_an_exposure_column_with_nothing_in_it_is_a_doubt():
    text = b"Fleet,Year,Loss,Vehicles\nA,2020,100,\nA,2021,140,\nB,2020,300,\nB,2021,380,\n"
    assert [doubt.key for doubt in examine(text).doubts] == ["exposure"]
    assert not examine(text, exposure="none").doubts
