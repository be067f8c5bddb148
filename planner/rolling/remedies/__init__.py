"""What can be done about a shortage: the actions that fit its cause, and what each does when it is tried on a copy."""
