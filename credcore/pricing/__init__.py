"""The underwriter's desk: what-ifs, quotes and the back-test."""

from credcore.models import Fit
from credcore.pricing.quoting import Quote, quote
from credcore.pricing.whatifs import WhatIfs


def price(fit: Fit, what_ifs: WhatIfs | None = None) -> Quote:
    """Adjust the fit's book, fit it again in the same way, and quote every risk.

    Examples
    --------
    >>> import credcore
    >>> fit = credcore.fit(credcore.example("nine-fleets"))
    >>> limited = credcore.price(fit, credcore.WhatIfs(swing=0.25))
    >>> round(limited.table.premium.max() / fit.collective, 2).item()
    1.25
    """
    return quote(fit.book, fit.options, what_ifs or WhatIfs())
