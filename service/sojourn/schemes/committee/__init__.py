"""A valuation in plain words, for the page, the printed report and the workbook alike."""
