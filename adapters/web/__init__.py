"""The operators' page: JSON routes over the running service, and the static files that draw them."""
