"""What the JSON routes answer: each module holds one view's types and derives them from a `PlantView`."""
