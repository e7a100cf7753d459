"""The Zarr store: its layout, checkpoints and format versions. See docs/store.md."""
