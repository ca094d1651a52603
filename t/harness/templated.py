"""Pages that share a template, as a site's do, and are each distinct."""

import functools
import random


def _words(seed: str, length: int) -> str:
    chance = random.Random(seed)
    return " ".join(f"{chance.getrandbits(20):x}" for _ in range(length // 6))


@functools.cache
def _template(theme: str, size: int) -> tuple[str, str]:
    return _words(f"head {theme}", size // 2), _words(f"foot {theme}", size // 2)


def templated_page(name: str, theme: str = "first", size: int = 24000) -> bytes:
    """A twentieth of it is its own. It halves under gzip."""
    head, foot = _template(theme, size)
    return f"<html>{head}<h1>{name}</h1>{_words(name, size // 20)}{foot}</html>".encode()
