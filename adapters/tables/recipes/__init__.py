"""Recipes from a table, such as an exported bill of materials, for the config and for a problem's workbook."""
