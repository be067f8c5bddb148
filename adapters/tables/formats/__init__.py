"""The file formats: from the bytes of a CSV file or a workbook to sheets of cells, and back."""
