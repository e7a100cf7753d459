"""Misfits, regularization and optimizers. Nothing here knows any physics."""
