"""What a faulty model raises."""


class ModelError(ValueError):
    """A `ValueError`: the model cannot be used as it is defined. The message says what to change.

    Examples
    --------
    >>> lk.fit(lk.example("generator_fans"), lk.Family.from_hazard(lambda t, a: -a * t, start={"a": 1}))
    Traceback (most recent call last):
    likapp.models.errors.ModelError: ...
    """
