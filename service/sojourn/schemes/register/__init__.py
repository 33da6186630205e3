"""A whole fund: its register of members, and what may become of its money."""
