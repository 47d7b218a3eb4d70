"""A rate taken apart: the weight on each period, and frequency beside severity."""

import numpy as np
import pandas as pd

from credcore.engine import (
    Adaptive,
    CellWeights,
    Quote,
    divide,
    frequency_severity_split,
    listed,
    sum_by_risk,
)

BENCHMARK, LOAD = "Benchmark", "Large claims"


def cell_weights(quote: Quote) -> CellWeights:
    """Under the adaptive model, by cell that is priced on, in users' units, with any override.

    A risk's `steps.estimate` is Σ weight × figure, plus the weight left × `steps.complement`.
    """
    book, fit = quote.weighted_experience, quote.fit
    weight, figure, to_level = fit.model.cell_weights(book)
    to_z = divide(fit.rating.z, sum_by_risk(weight, book.lengths))
    return CellWeights(weight * to_z[book.risk], figure * quote.scale[book.risk], to_level)


def weights_table(quote: Quote, risk: int) -> pd.DataFrame:
    """A row for each of a risk's periods, the benchmark and any load; `part` adds up to its cost.

    `recorded` is the period's losses per unit as the file has them, and `figure` is what is
    weighed: developed, measured as the model does, and at next period's level and mix.
    """
    book, record, cells = (
        quote.weighted_experience,
        quote.recorded_experience,
        quote.weighted_experience.cells_of(risk),
    )
    weight, figure, _ = (values[cells] for values in cell_weights(quote))
    periods, as_read = book.period[cells], record.cells_of(risk)
    recorded = record.ratio[as_read][np.isin(record.period[as_read], periods)]
    table = pd.DataFrame(
        {
            "recorded": np.append(recorded, np.nan),
            "figure": np.append(figure, quote.steps.complement[risk]),
            "weight": np.append(weight, 1 - quote.fit.rating.z[risk]),
        },
        index=pd.Index([*(book.periods[period] for period in periods), BENCHMARK], name="period"),
    )
    table["part"] = table.figure * table.weight
    if load := quote.steps.cost[risk] - quote.steps.estimate[risk]:
        table.loc[LOAD, "part"] = load
    return table


def figures_explained(quote: Quote, risk: int) -> str:
    """How one risk's losses as recorded become the figures that are weighed."""
    assert isinstance(quote.fit.model, Adaptive)
    words, expected = quote.words, quote.expected
    blend = quote.fit.model.blend_for(quote.weighted_experience)
    changes = ["developed"] if expected.record.valuation.applies else []
    if quote.fit.model.judged_on(quote.weighted_experience):
        changes.append("scaled up for the losses that this leaves out")
    if (
        abs((factor := quote.fit.model.read(quote.weighted_experience).severity_factor[risk]) - 1)
        >= 0.005
    ):
        changes.append(f"multiplied by {factor:.2f} for the size of this {words.risk}'s claims")
    changes.append(f"brought to next {words.period}'s level")
    if expected.tariff.varies:
        changes.append("put on its coming mix")
    return (
        f"A {words.risk} is judged on {blend.described(words)}. Each "
        f"{words.period} is then {listed(changes)}."
    )


def measures_table(quote: Quote) -> pd.DataFrame:
    """The weight that the adaptive model gives each way of reading a record, the largest first."""
    model = quote.fit_before_overrides.model
    assert isinstance(model, Adaptive)
    labels = [measure.label(quote.words, quote.currency) for measure in model.blend.measures]
    table = pd.DataFrame({"measure": labels, "weight": model.blend.weights})
    # Caps that lie above every claim of a capped record are one and the same.
    table = table.groupby("measure", as_index=False, sort=False).sum()
    return table.sort_values("weight", ascending=False, ignore_index=True)


def frequency_and_severity(quote: Quote) -> pd.DataFrame | None:
    """`frequency.split` of the uncapped losses, per unit at each risk's mix; None without counts.

    It explains a record under any model, and is not how the premium is made.
    """
    if (columns := frequency_severity_split(quote.uncapped_experience)) is None:
        return None
    for name in ("own_frequency", "book_frequency", "credible_frequency"):
        columns[name] = columns[name] * quote.scale
    return pd.DataFrame(columns, index=quote.risks.rename("risk"))
