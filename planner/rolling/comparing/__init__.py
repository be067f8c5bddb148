"""What an action changes: the plant and its draft with the action, against the same without it."""
