"""A year of medical cover, sold as money limits. It needs no basis, and no interest."""
