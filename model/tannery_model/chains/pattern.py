"""A chain's name as a core takes it, where the keys that are left out stay open."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from .catalogue import family_of
from .chain import Chain
from .keys import check_key_names, spelled, split_pairs


class ChainPattern:
    """All the chains of a family that have the keys which a name gives.

    Args:
        name: As for `Chain`, but with any keys left out. A `Chain` leaves none open.

    Attributes:
        name: With the keys in the family's order.
        keys: The values of those that were given.
    """

    def __init__(self, name: str | Chain) -> None:
        self.keys: Mapping[str, Any]
        if isinstance(name, Chain):
            self.family, self.keys = name.family, name.keys
        else:
            family_name, _, pairs = name.partition(":")
            self.family = family_of(family_name.strip().lower())
            try:
                texts = split_pairs(pairs)
                check_key_names(self.family.keys, texts)
                given = (key for key in self.family.keys if key.name in texts)
                self.keys = {key.name: key.parse(texts[key.name]) for key in given}
            except InputError as error:
                raise InputError(f"{self.family.name}: {error}") from None
        stated = (
            f"{key}={spelled(value)}" for key, value in self.keys.items() if value is not None
        )
        self.name = f"{self.family.name}:{','.join(stated)}".removesuffix(":")

    def chain(self, **keys: Any) -> Chain:
        """The one that has these values for the keys that are open."""
        return Chain(self.name, **keys)

    def check(self, chain: Chain) -> None:
        """Refuse a chain that is not one of these."""
        is_kin = chain.family.name == self.family.name
        if not is_kin or any(chain.keys[key] != value for key, value in self.keys.items()):
            raise InputError(f"the core is for {self.name}, and {chain.name} is no such chain")
