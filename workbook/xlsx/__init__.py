"""A workbook's file: its package, sheets, styles and values. Nothing here evaluates a formula."""
