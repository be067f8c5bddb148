"""The plant's time: its calendar of periods, and how times are written."""
