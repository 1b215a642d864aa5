"""What a fit says of units: their curves, their causes and their future failures."""
