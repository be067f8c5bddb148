"""What is known of the plant: demand, counts, overrides, releases and the floor's reports."""
