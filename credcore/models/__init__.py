"""The released imports for adding a model. The models themselves are in `credcore.engine`."""

from credcore.engine import MODELS, estimators

__all__ = ["MODELS", "estimators"]
