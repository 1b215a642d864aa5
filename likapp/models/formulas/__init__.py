"""How a family's parameters depend on covariates."""
