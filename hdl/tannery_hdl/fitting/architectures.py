"""The check of a user's ``--architecture``."""

from tannery_model import InputError


def check_architecture(architecture: str | None, *known: str) -> None:
    """Refuse one that belongs to another family of cores."""
    if architecture not in (None, *known):
        raise InputError(f"this core's architecture is {' or '.join(known)}, not {architecture}")
