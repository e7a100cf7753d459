"""Forward problems, one folder a method. None knows an optimizer, a file format or the store."""
