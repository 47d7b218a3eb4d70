"""The underwriter's desk: what-ifs, quotes and the back-test."""

from typing import Any

from credcore.fitting.fit import require_book
from credcore.models.base import Options
from credcore.portfolio import Portfolio
from credcore.pricing.quoting import Quote, quote
from credcore.pricing.whatifs import WhatIfs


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
    return quote(book, Options(**options), what_ifs or WhatIfs())
