"""`Result`, its summary and its file format."""
