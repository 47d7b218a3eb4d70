"""Rolling-origin back-test: fit on the periods before one, predict it, and score the misses."""

from credcore.desk.backtest.contenders import Gain, adaptive_gain, backtest
from credcore.desk.backtest.scores import CURRENT, FLAT, Backtest
from credcore.desk.backtest.tuning import Suggestion, suggest

__all__ = [
    "CURRENT",
    "FLAT",
    "Backtest",
    "Gain",
    "Suggestion",
    "adaptive_gain",
    "backtest",
    "suggest",
]
