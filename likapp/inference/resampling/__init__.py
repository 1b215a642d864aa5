"""Many samples, drawn from the data or from a known model."""
