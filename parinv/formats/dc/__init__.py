"""Resistivity formats. Each module has `recognise(text)` and `read(text, context)`."""
