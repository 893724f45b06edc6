"""The report: plain text of at most 100 columns."""
