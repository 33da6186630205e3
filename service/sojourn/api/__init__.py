"""HTTP: routes, limits, access, logs and metrics."""
