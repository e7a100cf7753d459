"""Time-lapse: the frames after a run's first, inverted for their changes from it."""
