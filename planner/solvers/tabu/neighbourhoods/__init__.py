"""The two neighbourhoods of the tabu search, and the parameters and penalties that they share."""
