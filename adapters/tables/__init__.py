"""Spreadsheets in and out: CSV files and Excel workbooks, as people really save them."""
