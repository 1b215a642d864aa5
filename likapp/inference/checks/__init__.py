"""Whether a model suits its data: the failures, the formula, and the columns that it leaves out."""
