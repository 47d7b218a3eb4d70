"""What leaves credcore: tables, the workbook, the report and the saved study."""
