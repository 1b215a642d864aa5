"""Doubting the masking: its test, the sensitivity of an answer to it, and which units to tear down."""
