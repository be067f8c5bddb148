"""Everything that does I/O: the command, MQTT, the store, the page and spreadsheets."""
