"""What a draft means for the plant: what meets which demand, what is missed, and why."""
