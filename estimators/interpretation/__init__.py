"""What the results come to, and what to do about them."""

from estimators.interpretation.recommendation import best_setting, recommend

__all__ = ["best_setting", "recommend"]
