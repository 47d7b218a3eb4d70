"""The credibility models, one to a file, by the names that users choose them with."""

from credcore.engine.models.adaptive import Adaptive, AdaptiveLevelled
from credcore.engine.models.ar1 import Ar1
from credcore.engine.models.base import Model
from credcore.engine.models.buhlmann import Buhlmann, BuhlmannStraub
from credcore.engine.models.constant import Constant
from credcore.engine.models.hierarchical import Hierarchical
from credcore.engine.models.trend import Trend

MODELS: dict[str, type[Model]] = {
    "buhlmann-straub": BuhlmannStraub,
    "buhlmann": Buhlmann,
    "constant": Constant,
    "ar1": Ar1,
    "hierarchical": Hierarchical,
    "trend": Trend,
    "adaptive": Adaptive,
    "adaptive-levelled": AdaptiveLevelled,
}
