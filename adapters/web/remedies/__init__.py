"""Remedies as the page gets them: each trial in words and figures, and all that has been found for a draft."""
