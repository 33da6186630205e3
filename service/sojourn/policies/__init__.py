"""Products, their cash flows, and the premiums, reserves and risk that follow."""
