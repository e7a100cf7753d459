"""The typed job: its file, its keys, and the survey that it names."""
