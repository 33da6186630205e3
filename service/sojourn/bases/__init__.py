"""How lives move between states: the basis schema, its laws and the catalogue."""
