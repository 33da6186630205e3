"""Step 2: which column a heading names, and how surely."""
