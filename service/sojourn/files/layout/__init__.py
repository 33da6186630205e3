"""Step 3: the table is found on its pages, and stacked into one row for each record."""
