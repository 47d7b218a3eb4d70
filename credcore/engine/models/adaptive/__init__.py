"""The adaptive model: credibility that averages its settings by how well they predicted the past.

`level` follows the whole book, `measures` are the ways to read a risk's record, `kalman` weighs
its periods, `contest` tries them on the past, `severity` finds the risks that the measures
misjudge, `accuracy` says how sure the result is, and `model` puts them together.
"""

from credcore.engine.models.adaptive.model import Adaptive, AdaptiveLevelled

__all__ = ["Adaptive", "AdaptiveLevelled"]
