"""From a book to a `Quote`. `adjusting.py` has the steps up to the fit, `rates.py` the rest."""

from typing import Any

from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.fitting.fit import require_book
from credcore.engine.models.base import Options
from credcore.engine.pricing.quoting import Quote, price_with


def price(book: Portfolio, what_ifs: WhatIfs | None = None, **options: Any) -> Quote:
    """Adjust the book, fit it with the options of `credcore.fit`, and quote every risk.

    Parameters
    ----------
    book : Portfolio
        From `read` or `example`.
    what_ifs : WhatIfs, optional
        Caps, trend, a swing limit, expenses and the rest.
    **options
        Those of `fit`, such as `model="adaptive"`.

    Returns
    -------
    Quote

    Examples
    --------
    >>> import credcore
    >>> quote = credcore.price(credcore.example("nine-fleets"), credcore.WhatIfs(swing=0.25))
    >>> print(round(quote.table.premium.max() / quote.collective, 2))
    1.25
    """
    require_book(book)
    return price_with(book, Options(**options), what_ifs or WhatIfs())
