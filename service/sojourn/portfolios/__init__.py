"""Many policies at once: batches, rate tables and files of policies in force."""
