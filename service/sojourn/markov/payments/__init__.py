"""What is paid, when, and what it is worth."""
