"""The job, and the wiring of data, mesh, physics, optimizer and store into a run."""
