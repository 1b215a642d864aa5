"""The results, a module per tab."""
