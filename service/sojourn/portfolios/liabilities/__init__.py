"""A book's gross premium valuation, with margins and cash flows."""
