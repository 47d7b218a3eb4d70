"""Many texts read by shape, which is a text with every digit but 0 as a 1.

Whether a text is a number depends only on its shape, and a large file has few shapes. So words
are ruled out by shape, plain decimals are cast, and only the rest is parsed in full.
"""

import numpy as np
import pyarrow as pa

from credcore.engine import Floats, Ints, Mask
from credcore.reading.notation.numerals import read_numbers
from credcore.reading.notation.texts import Texts, encode, matches


def shapes_of(texts: Texts) -> tuple[Ints, Texts]:
    """Each text as a position among the distinct shapes."""
    _, offsets, data = texts.buffers()
    letters = np.frombuffer(data, np.uint8)
    excess = letters - np.uint8(ord("1"))  # unlike bytes.translate, NumPy lets other threads run
    excess *= (excess < 9).view(np.uint8)
    ones = pa.py_buffer(np.subtract(letters, excess, out=excess))
    return encode(pa.StringArray.from_buffers(len(texts), offsets, ones, offset=texts.offset))


class Shaped:
    """Texts sorted by their shapes, with the numbers that are not plain already parsed."""

    def __init__(self, texts: Texts) -> None:
        self.texts = texts
        self.codes, self.shapes = shapes_of(texts)
        has_point, has_comma = map(np.isfinite, read_numbers(self.shapes))
        self._whole = matches(self.shapes, r"^-?\d{1,30}$")
        decimal = matches(self.shapes, r"^-?\d{1,30}\.\d+$") & ~has_comma  # 1.304 may be 1304
        plain = self._whole | decimal
        self._plain = plain.take(self.codes)
        self._dressed = np.flatnonzero(((has_point | has_comma) & ~plain).take(self.codes))
        self._values = read_numbers(texts.take(self._dressed))

    def are_numbers(self) -> Mask:
        """Under either decimal mark."""
        found = self._plain.copy()
        found[self._dressed] = ~np.isnan(np.fmax(*self._values))
        return found

    def numbers(self) -> tuple[Floats, Floats]:
        """As `read_numbers` gives them."""
        point, comma = np.full((2, len(self.texts)), np.nan)
        point[self._plain] = self.texts.filter(self._plain).cast(pa.float64()).to_numpy()
        np.copyto(comma, point, where=self._whole.take(self.codes))
        point[self._dressed], comma[self._dressed] = self._values
        return point, comma
