"""The published study, repeated: its generator, its six analyses, and their table and chart."""
