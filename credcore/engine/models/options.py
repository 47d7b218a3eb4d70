"""Which options go with which model."""

from dataclasses import replace

from credcore.engine.errors import LARGEST, CredcoreError, require_between, require_choice
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.models import MODELS
from credcore.engine.models.ar1 import RHO_LIMIT
from credcore.engine.models.base import Options

VARIANTS = {
    "own_mean": ("plain", "weighted"),
    "intercept": ("barycentre", "origin"),
    "errors": ("independent", "ar1"),
}


def checked_options(options: Options) -> Options:
    """`options` with the model's default estimator filled in. A bad one raises `CredcoreError`."""
    require_choice("model", options.model, MODELS)
    for name, choices in VARIANTS.items():
        require_choice(name, getattr(options, name), choices)
    model, context = MODELS[options.model], f"With the {options.model} model,"
    estimators = model.between_estimators(options)
    if estimators != model.BETWEEN:
        context = f"With the intercept at the {options.intercept},"
    between = estimators[0] if options.between is None else options.between
    require_choice(f"{context} within", options.within, model.WITHIN)
    require_choice(f"{context} between", between, estimators)
    if isinstance(options.collective, str):
        require_choice(
            "Unless a number, collective", options.collective, ("credibility", "exposure")
        )
    else:
        require_between("collective", options.collective, -LARGEST, LARGEST)
    if options.rho is not None:
        require_between("rho", options.rho, -RHO_LIMIT, RHO_LIMIT)
    for name in (*VARIANTS, "rho"):
        if name not in model.variants(options) and getattr(options, name) != getattr(Options, name):
            raise CredcoreError(f"{name} has no meaning in the {options.model} model as it is set.")
    return replace(options, between=between)


def options_for_book(options: Options, book: Portfolio) -> tuple[Options, str | None]:
    """The checked options, or Bühlmann-Straub's with a note if it has to stand in on this book."""
    options = checked_options(options)
    if (reason := MODELS[options.model].obstacle(book)) is None:
        return options, None
    note = f"Bühlmann-Straub is used in place of the {options.model} model, as {reason}."
    return checked_options(Options(collective=options.collective)), note
