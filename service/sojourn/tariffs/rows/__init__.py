"""The rows of a file as questions to a tariff."""
