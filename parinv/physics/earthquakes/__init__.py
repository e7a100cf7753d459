"""Local earthquake tomography: hypocentres with velocity structure."""
