"""A design's payments, with amounts that differ from policy to policy."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from sojourn.bases.structure import Structure
from sojourn.common import limits
from sojourn.markov.arrays import Floats
from sojourn.markov.payments.streams import Stream
from sojourn.policies.products.named import Product
from sojourn.policies.products.scope import Scope
from sojourn.policies.products.streams import ProductStreams

Sizes = dict[Stream, Any]  # each stream's amount: one for all the policies, or one for each


def sized(*parts: tuple[Any, Iterable[tuple[Any, Stream]] | Sizes]) -> Sizes:
    """The sum of some payments, each times its factor."""
    sizes: Sizes = defaultdict(float)
    for factor, payments in parts:
        pairs = (
            zip(payments.values(), payments, strict=True)
            if isinstance(payments, dict)
            else payments
        )
        for amount, stream in pairs:
            sizes[stream] = sizes[stream] + factor * amount
    return dict(sizes)


def worth(sizes: Sizes, values: Mapping[Stream, Floats]) -> Any:
    return sum((size * values[stream] for stream, size in sizes.items()), 0.0)


class BookProduct:
    """Benefits are linear in each amount that the file gives, so each is projected once."""

    def __init__(self, product: Product, structure: Structure, columns: Iterable[str]) -> None:
        names = [name for name in columns if hasattr(product, name)]
        scope = Scope(structure, limits.OLDEST_AGE)

        def with_amounts(**values: float) -> ProductStreams:
            return ProductStreams(product.model_copy(update=values), scope)

        self.streams = with_amounts(**dict.fromkeys(names, 1.0))
        self.premiums, self.refunds = (
            sized((1, self.streams.premiums)),
            sized((1, self.streams.refunds)),
        )
        zeros = dict.fromkeys(names, 0.0)
        self._fixed = sized((1, with_amounts(**zeros).benefits))
        self._multiples = {
            name: sized((1, with_amounts(**zeros | {name: 1.0}).benefits), (-1, self._fixed))
            for name in names
        }

    def benefits(self, amounts: Mapping[str, Floats]) -> Sizes:
        by_column = ((amounts[name], multiples) for name, multiples in self._multiples.items())
        return sized((1, self._fixed), *by_column)
