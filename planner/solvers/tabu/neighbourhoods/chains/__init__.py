"""The neighbourhood of ejection chains, whose links shift production between periods. It takes every plant rule."""
