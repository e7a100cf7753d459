"""One module a format: bytes in, a survey out."""
