"""Sparing `likapp serve` what Bokeh works out afresh for every property of every model.

The answers are Bokeh's own, remembered for each class of model. They change Bokeh for the whole process, so only
likapp's own server takes them.
"""

import gc
from collections.abc import Callable
from typing import Any

from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import Title
from bokeh.settings import settings

from likapp.app.runtime.workarounds import can_patch

IMMUTABLE = (str, int, float, type(None))
# New objects between collections. At Python's 700, one page sets off many, some over all visitors' objects.
COLLECT_AFTER = 100_000


def _remember_defaults() -> None:
    bokehs_default: Callable[..., Any] = PropertyDescriptor._get_default
    bokehs_verdict: Callable[..., bool] = PropertyDescriptor.has_unstable_default
    constants: dict[tuple[Any, type], Any] = {}
    verdicts: dict[tuple[Any, type], bool] = {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (key := (descriptor, type(model))) not in verdicts:
            verdicts[key] = bokehs_verdict(descriptor, model)
        return verdicts[key]

    def default(descriptor: Any, model: Any) -> Any:
        if descriptor.name in vars(model).get("__themed_values__", ()):
            return bokehs_default(descriptor, model)
        if (key := (descriptor, type(model))) in constants:
            return constants[key]
        value = bokehs_default(descriptor, model)
        if isinstance(value, IMMUTABLE) and not has_unstable_default(descriptor, model):
            constants[key] = value
        return value

    PropertyDescriptor.has_unstable_default = has_unstable_default
    PropertyDescriptor._get_default = default


def take_shortcuts() -> None:
    settings.perform_document_validation = False  # both give warnings that are meant for a page's author
    settings.perform_error_diagnostics = False
    gc.set_threshold(COLLECT_AFTER)
    if can_patch(PropertyDescriptor, "_get_default", "has_unstable_default"):
        (themed := Title()).apply_theme({"text_color": "red"})
        if can_patch(themed, "__themed_values__"):
            _remember_defaults()
