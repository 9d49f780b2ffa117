"""Enumerate the cyclic sequences of products in which no product follows itself.

Sequences that differ only by rotation are the same cycle, so only one of them is listed.
"""

from collections.abc import Iterator, Sequence

Order = tuple[int, ...]  # the product of each campaign


def canonical(order: Order) -> Order:
    """Return the rotation of `order` that sorts first."""
    return min(order[n:] + order[:n] for n in range(len(order)))


def is_cycle(order: Order, products: int) -> bool:
    """Return whether `order` has each of the `products`, and none twice in a row."""
    return len(set(order)) == products and all(order[n - 1] != p for n, p in enumerate(order))


def extensions(prefix: Order, counts: Sequence[int], length: int) -> Iterator[Order]:
    """Yield the ways to extend `prefix` to `length` campaigns, or to a whole sequence.

    Prefixes are left out where it is plain that they begin no canonical sequence with `counts`
    campaigns of each product.
    """
    left = [count - prefix.count(p) for p, count in enumerate(counts)]
    if len(prefix) == sum(counts):
        yield from [prefix] * (prefix[-1] != prefix[0] and prefix == canonical(prefix))
    elif 2 * max(left) > sum(left) + 1 or any(
        prefix[n:] < prefix[: len(prefix) - n] for n in range(1, len(prefix))
    ):
        return
    elif len(prefix) == length:
        yield prefix
    else:
        for p in range(len(counts)):
            if left[p] and p != prefix[-1]:
                yield from extensions((*prefix, p), counts, length)
