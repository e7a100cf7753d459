"""What all readers share: text, tables, points, coordinates and stated errors."""
