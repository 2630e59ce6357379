"""What is shown in a browser: the play page and the report."""
