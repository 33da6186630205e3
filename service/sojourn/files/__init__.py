"""Reading and writing the files that users keep: CSV, xlsx and XTbML."""
