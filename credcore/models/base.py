"""The released imports for subclassing `Model`."""

from credcore.engine import Model, rate_sums

__all__ = ["Model", "rate_sums"]
