"""Routes and ordered lines: how each line stands, and when its lots run."""
