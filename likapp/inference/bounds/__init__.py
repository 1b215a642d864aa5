"""How far an estimate can be trusted: intervals, profiles, bands, their levels and their caveats."""
