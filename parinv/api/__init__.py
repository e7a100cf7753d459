"""The commands that start from data or a job, as functions. They call the stages in turn."""
