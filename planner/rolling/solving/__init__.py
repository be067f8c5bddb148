"""One solve as the core asks for it, which any process can run."""
