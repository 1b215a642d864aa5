"""A lesson's settings: the numbers that its sliders and its address hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import param


def settings_of(kind: type[param.Parameterized]) -> dict[str, param.Number]:
    """The seed and each slider's parameter, by name."""
    return {name: slot for name, slot in kind.param.objects().items() if isinstance(slot, param.Number)}


def clamped(kind: type[param.Parameterized], query: Mapping[str, str]) -> dict[str, Any]:
    """Settings from an address: out-of-range numbers are brought into range, and anything else is ignored."""
    settings = {}
    for name, slot in settings_of(kind).items():
        try:
            value = float(np.clip(float(query[name]), *slot.bounds))
        except (KeyError, ValueError):
            continue
        if not np.isnan(value):
            settings[name] = round(value) if isinstance(slot, param.Integer) else value
    return settings
