"""What a faulty model raises."""


class ModelError(ValueError):
    """The model cannot be used as it is defined. The message says what to change."""
