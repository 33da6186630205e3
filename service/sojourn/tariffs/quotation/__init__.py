"""The page that a customer is handed."""
