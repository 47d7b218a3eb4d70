"""One risk or prospect, with its options and its outcome."""

from dataclasses import dataclass
from functools import cached_property

from credcore.desk import story
from credcore.desk.deals import outcomes
from credcore.desk.deals.options import Option, chosen_number, priced_options
from credcore.desk.study.outcome import BOUND, OPEN, SETTLED, Outcome
from credcore.desk.study.study import Study
from credcore.engine import Quote, money


@dataclass(frozen=True, eq=False)
class Deal:
    """What is on offer to the risk or the prospect with this label, and where it stands.

    Examples
    --------
    >>> import credcore
    >>> from credcore.desk.deals.options import add_option
    >>> study = add_option(Study("", credcore.example("renewal")), "MF1001", without=["Theft"])
    >>> [option.described for option in Deal(study, "MF1001").options]
    ['Cover as before', 'Without Theft']
    """

    study: Study  # the book's, or what its `holding` gives
    label: str

    @property
    def whole(self) -> Study:
        """The book's study, on which decisions are made."""
        return self.study.basis or self.study

    @property
    def quote(self) -> Quote:
        """The one that holds it: the book's, or the prospect's own."""
        return self.whole.holding(self.label).quote

    @property
    def position(self) -> int:
        """Where it stands in `quote`."""
        return self.quote.position(self.label)

    @property
    def is_prospect(self) -> bool:
        """Whether it is from outside the book."""
        return self.quote.basis is not None

    @property
    def premium(self) -> float:
        """Today's quote for the chosen option."""
        return float(self.quote.amount[self.position])

    @cached_property
    def options(self) -> tuple[Option, ...]:
        """One at least, of which exactly one is chosen."""
        return priced_options(self.whole, self.label)

    @property
    def chosen(self) -> Option:
        """The option whose price is the quote."""
        return next(option for option in self.options if option.chosen)

    @cached_property
    def outcome(self) -> Outcome | None:
        """None while it is open."""
        return outcomes.current(self.whole).get(self.label)

    @property
    def status(self) -> str:
        """One of "open", "quoted", "bound", "lost", "declined" and "lapsed"."""
        if self.outcome is not None:
            return self.outcome.status
        return OPEN if self.quote.live[self.position] else outcomes.LAPSED

    @property
    def technical(self) -> float:
        """The technical price, as a total: that of the day of quoting, or else today's."""
        if self.outcome is not None:
            return self.outcome.technical
        return float(self.quote.technical_amount[self.position])

    @property
    def quoted(self) -> float | None:
        """The price that was settled, or else quoted for the chosen option; None while open."""
        if (outcome := self.outcome) is None:
            return None
        offer = outcome.offers.get(str(chosen_number(self.whole, self.label)))
        return outcome.price if offer is None or outcome.status in SETTLED else offer.price

    @property
    def headline(self) -> str:
        """Where it stands, in a sentence. Once it is settled, today's quote is no longer news."""
        quote, outcome = self.quote, self.outcome
        name = quote.risk_name(self.position)
        if outcome is not None and outcome.status in SETTLED:
            told = "is bound at" if outcome.status == BOUND else f"was {outcome.status}, at"
            return f"{name} {told} {money(outcome.price, quote.currency)}."
        if (quoted := self.quoted) is not None:
            was, now = (money(each, quote.currency) for each in (quoted, self.premium))
            if was != now:
                return f"{name} was quoted {was}. Today's price is {now}."
        if self.is_prospect:
            return f"{name}, a prospect, is quoted {money(self.premium, quote.currency)}."
        return story.about_renewal(quote, self.position)
