"""Short lessons for a projector. All their data is simulated."""

from likapp.app.lessons.causes import CauseTrap, Masking
from likapp.app.lessons.frame import Lesson
from likapp.app.lessons.repetition import Coverage, Resampling
from likapp.app.lessons.support import Censoring, WhatIsLikelihood

LESSONS: dict[str, type[Lesson]] = {
    "likelihood": WhatIsLikelihood,
    "coverage": Coverage,
    "censoring": Censoring,
    "causes": CauseTrap,
    "masking": Masking,
    "bootstrap": Resampling,
}

__all__ = ["LESSONS", "Lesson"]
