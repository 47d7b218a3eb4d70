"""A result in; a chart, a document or a workbook out."""
