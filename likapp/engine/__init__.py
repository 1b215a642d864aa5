"""Arrays in, arrays out: the likelihood, its maximum, profiles and simulation."""
