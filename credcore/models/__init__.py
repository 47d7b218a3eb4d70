"""The credibility models, one to a file, by the names that users choose them with."""

from credcore.models.adaptive import Adaptive
from credcore.models.ar1 import Ar1
from credcore.models.base import Model
from credcore.models.buhlmann import Buhlmann, BuhlmannStraub
from credcore.models.constant import Constant
from credcore.models.hierarchical import Hierarchical
from credcore.models.trend import Trend

MODELS: dict[str, type[Model]] = {
    "buhlmann-straub": BuhlmannStraub,
    "buhlmann": Buhlmann,
    "constant": Constant,
    "ar1": Ar1,
    "hierarchical": Hierarchical,
    "trend": Trend,
    "adaptive": Adaptive,
}
