"""A second clock: the time in a state or a spell, or the years of benefit used."""
