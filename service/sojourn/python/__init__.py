"""The Python interface: what `import sojourn` offers."""

from sojourn.common.errors import InputError
from sojourn.operations import OPERATIONS
from sojourn.python.functions import function_for
from sojourn.tariffs.catalogue import TariffCatalogue

PUBLIC: dict[str, object] = {
    "Catalogue": TariffCatalogue,
    "InputError": InputError,
    **{name: function_for(operation) for name, operation in OPERATIONS.items()},
}
