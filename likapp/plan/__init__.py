"""Planning a test: how many units, and for how long."""

from likapp.plan.demonstrating import Demonstration, demonstration
from likapp.plan.estimating import Precision, precision

__all__ = ["Demonstration", "Precision", "demonstration", "precision"]
