"""What users are told of a solution: its plan, why it is short, and how far its proof can be trusted."""
