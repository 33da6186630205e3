"""What a seller fixes, and the choices that it leaves to a customer."""
