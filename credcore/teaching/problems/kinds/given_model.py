"""The form of a model that is given in full, and the models that its givens describe."""

from dataclasses import dataclass, replace

import numpy as np

from credcore.engine import Floats, listed
from credcore.teaching.problems import posterior, typed_density
from credcore.teaching.problems.beliefs import SHARES, Belief, PriorSlot
from credcore.teaching.problems.blend import RECORD
from credcore.teaching.problems.families import AMOUNTS, COUNTS, titles
from credcore.teaching.problems.givens import Given, Givens
from credcore.teaching.problems.kind import Texts
from credcore.teaching.problems.model import Model
from credcore.teaching.problems.slots import Slot, is_joint

_APPROACH = Given("approach", "Premium", choices={"buhlmann": "Bühlmann's", "bayes": "Bayesian"})
_TARGET = Given(
    "basis",
    "Estimate",
    choices={"premium": "The pure premium", "severity": "The size of a claim (severity)"},
)
_SIZES = Given("sizes", "Or the size of each claim observed", shape="list")
_SIZE_SHARES = replace(
    SHARES, key="size_shares", label="Shares of the sizes' own classes, if independent", rare=True
)
_AT_LEAST = Given(
    "at_least",
    "More observations, known only to be at least",
    help="1 for a year with at least one claim, or the limit for a claim that reached it.",
    shape="list",
    rare=True,
)


def _shares(givens: Givens) -> Floats:
    """As typed, or the row totals of a table of joint chances."""
    if givens.choice("family") == "table" and "chances" in givens:
        totals = np.array([row.sum() for row in givens.rows("chances")])
        if is_joint(totals):
            typed = givens.shares("shares") if "shares" in givens else totals
            if len(typed) != len(totals) or not np.allclose(typed, totals, atol=0.002):
                givens.refuse("shares", "leave this blank: the joint chances give other shares.")
            givens.notes.append(
                "The chances add up to 1 over all rows, so they are read as joint: a row's total "
                "is the share of its class."
            )
            return totals / totals.sum()
    return givens.shares("shares")


@dataclass(frozen=True)
class Setting:
    """Whether parameters are listed by class, or are formulas in θ."""

    classes: bool

    @property
    def slots(self) -> tuple[Slot, Slot]:
        """The distribution of a risk's claims on one unit of exposure, and of each claim's size."""
        over, names = "classes" if self.classes else "theta", [*COUNTS, "table", *AMOUNTS]
        claims = titles(["moments", *names] if self.classes else [*names, "moments"])
        sizes = {"none": "Not modelled"} | titles([*AMOUNTS, "table", "moments"])
        if not self.classes:
            claims, sizes = claims | typed_density.TITLES, sizes | typed_density.TITLES
        return (
            Slot("family", "Claims or losses of a risk", claims, over, "", "Their"),
            Slot("size", "Size of each claim", sizes, over, "size_", "Size:"),
        )

    def form(self, texts: Texts) -> list[Given]:
        """The prior, the likelihood, the record, and what may be asked of the posterior."""
        (claims, size), bayes = self.slots, texts.get("approach") == "bayes"
        fields = [_APPROACH, *([SHARES] if self.classes else PriorSlot().form(texts))]
        fields += [*claims.form(texts), *size.form(texts)]
        if compound := size.chosen(texts) != "none":
            if self.classes and not bayes:
                fields.append(_TARGET)
                if texts.get("basis") == "severity":
                    total, claims_seen = RECORD[:2]
                    return [
                        *fields,
                        replace(total, label="Observed claim amounts", among=""),
                        replace(
                            claims_seen, label="Claims in each amount", help="", slider="Claims"
                        ),
                    ]
            fields += [_SIZE_SHARES] if self.classes else PriorSlot("size_").form(texts)
            # Bayes refuses a total that no claims add up to.
            total = replace(RECORD[0], among="size_outcomes" if bayes else "")
            fields += [total, *RECORD[1:], replace(_SIZES, rare=not bayes)]
        else:
            fields += [*RECORD, _AT_LEAST] if bayes else RECORD
        return fields + (
            posterior.form(texts, classes=self.classes, compound=compound) if bayes else []
        )

    def models(self, givens: Givens) -> list[Model]:
        """One model, or those of the counts and of the sizes if their priors are independent."""
        claims, size = self.slots
        prior = Belief.of_shares(_shares(givens)) if self.classes else PriorSlot().read(givens)
        model = Model(givens, prior, claims)
        if "at_least" in givens:
            model = replace(model, at_least=givens.numbers("at_least"))
        if givens.choice("size") != "none":
            if givens.choice("family") in (*AMOUNTS, "formula"):
                givens.refuse(
                    "family", "with a size for each claim, choose a distribution of counts."
                )
            if self.classes and "size_shares" in givens:
                own = Belief.of_shares(givens.shares("size_shares"))
                return [model.checked(), Model(givens, own, size).checked()]
            if not self.classes and givens.choice("size_prior") != "same":
                own = PriorSlot("size_").read(givens)
                return [model.checked(), Model(givens, own, size).checked()]
            sizes = givens.numbers("sizes") if "sizes" in givens else None
            model = replace(
                model, size_slot=size, sizes=None if sizes is None else sizes[sizes != 0]
            )
        model.checked()
        if len(letters := givens.letters()) > 1:
            givens.notes.append(
                f"{listed(sorted(letters))} are read as one and the same θ. If claim sizes have a "
                "parameter of their own, choose “An independent prior for sizes”."
            )
        return [model]
