"""Problems, plans, and what a plan costs."""
