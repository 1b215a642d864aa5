"""The likelihood, the batched solver, and everything inferred with them."""
