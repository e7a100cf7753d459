"""From a method's set-up to a finished store."""
