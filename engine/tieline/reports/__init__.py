"""Reports: one description, written as PDF, HTML or a workbook."""
