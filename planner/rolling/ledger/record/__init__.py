"""Keeping the track record at each release."""
