import numpy as np
import pytest

from credcore.desk.study.study import Study
from credcore.engine import CredcoreError
from credcore.reading import read
from pages.common import state
from pages.data_parts import editing
from tests.reading.test_faults import files

CELL = ("Abbey Cabs", "2022")


@pytest.fixture
def desk(monkeypatch):
    """The study in use, in a list that the editor changes."""
    held = [Study("", read(files("30")))]
    monkeypatch.setattr(state, "study", lambda: held[-1])
    monkeypatch.setattr(state, "decide", lambda *made: held.append(held[-1].decide(*made)))
    monkeypatch.setattr(state, "undo", lambda *keys: held.append(held[-1].undo(*keys)))
    return held


@pytest.mark.parametrize("typed", ["45,000", "45000", " £45,000.00 ", "45 000", "45.000,00"])
def test_a_figure_is_taken_as_people_write_it(desk, typed):
    editing._edit(*CELL, {"loss": typed})
    assert desk[-1].book.cells().loss[1] == pytest.approx(45_000)


def test_what_is_no_number_is_refused_aloud(desk):
    with pytest.raises(CredcoreError, match="'lots' is not a number"):
        editing._edit(*CELL, {"loss": "lots"})
    assert not desk[-1].edits


def test_a_cell_that_is_emptied_and_typed_again_keeps_its_claims_and_premium(desk):
    before = desk[0].book
    loss = before.cells().loss[1]
    editing._edit(*CELL, {"loss": None})
    assert len(desk[-1].book.ratio) == len(before.ratio) - 1
    editing._edit(*CELL, {"loss": f"{loss:,.2f}"})
    assert not desk[-1].edits
    editing._edit(*CELL, {"exposure": ""})
    editing._edit(*CELL, {"loss": f"{2 * loss}"})
    after = desk[-1].book
    assert np.array_equal(after.charged, before.charged)
    doubled = before.claim_amounts * np.where(before.claims.cell == 1, 2, 1)
    assert after.claim_amounts == pytest.approx(doubled)
