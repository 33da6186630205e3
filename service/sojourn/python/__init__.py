"""The Python interface: what `import sojourn` offers."""

from sojourn.bases.catalogue import Catalogue
from sojourn.common.errors import InputError
from sojourn.operations import OPERATIONS
from sojourn.python.functions import function_for

PUBLIC: dict[str, object] = {
    "Catalogue": Catalogue,
    "InputError": InputError,
    **{name: function_for(operation) for name, operation in OPERATIONS.items()},
}
