"""A joint run: each data set alone, then both against one model, and then the verdict on each."""
