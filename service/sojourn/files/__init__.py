"""Users' files. A route reads one through `table.py`, or a large one through `batches.py`."""
