"""Routes and changeovers from tables, for the config and for a problem's workbook."""
