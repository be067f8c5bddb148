"""From a file's rows to the messages that carry them, and what the service replies."""
