"""`lotplan demo`: the real service and a simulated plant, talking over MQTT on a fast clock."""
