"""A file of questions to a tariff: a month of loans, a census, or a book to compare on."""
