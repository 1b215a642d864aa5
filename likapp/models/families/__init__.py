"""What a family is, and those that are built in."""
