"""What methods are built from, and what they hand to the rest of parinv."""
