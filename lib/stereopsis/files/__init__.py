"""Reading files: your own tuning curves, and the public recordings that the book uses."""
