"""When to plan, how the plant's state becomes a problem, and how the answer becomes a draft and a release."""
