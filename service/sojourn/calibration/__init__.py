"""From a user's own data to a basis that can be quoted on."""
