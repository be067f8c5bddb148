"""Taking a message into the plant's state, with one module for each input that has rows."""
