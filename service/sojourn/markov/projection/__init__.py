"""Expected payments through time: for one life, and for a book."""
