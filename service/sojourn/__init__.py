"""Premiums and reserves for multi-state life and health cover.

There is a function for each operation, such as `quote` and `reserves`; `dir(sojourn)` lists them.
"""

from sojourn.version import __version__ as __version__


# The library is imported on first use. Editors and type checkers read __init__.pyi instead.
def __getattr__(name: str) -> object:
    from importlib.util import find_spec

    # Tools probe for private names, and `from sojourn import cli` asks here before importing.
    if name == "__all__" or (
        name.isidentifier() and name[0] != "_" and not find_spec(f"sojourn.{name}")
    ):
        from sojourn.python import PUBLIC

        if name == "__all__":
            return list(PUBLIC)
        if name in PUBLIC:
            return PUBLIC[name]
    raise AttributeError(f"module 'sojourn' has no attribute {name!r}")


def __dir__() -> list[str]:
    from sojourn.python import PUBLIC

    return [*PUBLIC, "__version__"]
