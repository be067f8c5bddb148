"""The service's link to its broker: subscribing to the inputs, and sending what waits to go out."""
