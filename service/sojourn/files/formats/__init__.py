"""Step 1: any source becomes pages of text."""
