"""Sparing `likapp serve` what Bokeh works out afresh for every property of every model.

The answers are Bokeh's own. The shortcuts change Bokeh for the whole process, so only likapp's own server takes them.
"""

import gc
from collections.abc import Callable
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import Title
from bokeh.settings import settings

from likapp.app.runtime.workarounds import can_patch

IMMUTABLE = (str, int, float, type(None))
# New objects between collections. At Python's 700, one page sets off many, some over all visitors' objects.
COLLECT_AFTER = 100_000


def _themed_values(model: Any) -> Any:
    return vars(model).get("__themed_values__")


def _remember_defaults() -> None:
    """For each class of model. Most defaults are constants or empty containers, which need no check each time."""
    bokehs_default: Callable[..., Any] = PropertyDescriptor.instance_default
    bokehs_verdict: Callable[..., bool] = PropertyDescriptor.has_unstable_default
    makers: dict[tuple[Any, type], Callable[[], Any]] = {}
    verdicts: dict[tuple[Any, type], bool] = {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (key := (descriptor, type(model))) not in verdicts:
            verdicts[key] = bokehs_verdict(descriptor, model)
        return verdicts[key]

    def default(descriptor: Any, model: Any) -> Any:
        if descriptor.name in (_themed_values(model) or ()):
            return bokehs_default(descriptor, model)
        if make := makers.get(key := (descriptor, type(model))):
            return make()
        value = bokehs_default(descriptor, model)
        if isinstance(value, IMMUTABLE) and not has_unstable_default(descriptor, model):
            makers[key] = lambda: value
        elif isinstance(value, list | dict | set) and not value:
            makers[key] = type(value)
        return value

    HasProps.themed_values = _themed_values
    PropertyDescriptor.has_unstable_default = has_unstable_default
    PropertyDescriptor.instance_default = default


def take_shortcuts() -> None:
    settings.perform_document_validation = False  # both give warnings that are meant for a page's author
    settings.perform_error_diagnostics = False
    gc.set_threshold(COLLECT_AFTER)
    if can_patch(PropertyDescriptor, "instance_default", "has_unstable_default") and can_patch(Title, "apply_theme"):
        (themed := Title()).apply_theme({"text_color": "red"})
        if can_patch(themed, "__themed_values__"):
            _remember_defaults()
