"""Users' own models: a hazard in Python or as text, a SciPy distribution, or contributions."""
