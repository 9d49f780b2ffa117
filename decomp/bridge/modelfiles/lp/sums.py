"""The sums of terms in the objective and the rows of an `.lp` file."""

from collections.abc import Callable

from decomp.bridge.modelfiles.lp.tokens import Tokens
from decomp.bridge.modelfiles.record import Column, Sum
from decomp.bridge.modelfiles.source import Source


class Sums:
    """Reads sums from the tokens of a file. `column` returns the column of a variable's name."""

    def __init__(self, source: Source, tokens: Tokens, column: Callable[[str], Column]) -> None:
        self._source, self._tokens, self._column = source, tokens, column

    def read(self, ends_with_line: bool = False) -> Sum:
        """Take a sum of one or more terms, up to the end of the line if so asked.

        Its constants may be infinite.
        """
        tokens, terms = self._tokens, Sum()
        while True:
            factor = self.sign()
            if tokens.text == "[":
                self._bracket(terms, factor)
            elif tokens.kind != "number":
                terms.linear.append((self._variable("a number or a variable").position, factor))
            else:
                factor *= self._source.number(tokens.take())
                is_over = ends_with_line and tokens.begins_line
                if not is_over and (self._times() or tokens.kind == "name"):
                    terms.linear.append((self._variable().position, self._source.finite(factor)))
                else:
                    terms.constants.append(factor)
            if tokens.text in ("*", "^"):
                cause = "a product or a square must stand in square brackets, as in [ 2 x * y ]"
                raise self._source.error(cause, tokens.line)
            if tokens.kind != "sign" or (ends_with_line and tokens.begins_line):
                return terms

    def sign(self) -> float:
        """Take any plus and minus signs that come next, and return their product."""
        sign = 1.0
        while self._tokens.kind == "sign":
            sign = -sign if self._tokens.take() == "-" else sign
        return sign

    def _times(self) -> bool:
        return self._tokens.text == "*" and bool(self._tokens.take())

    def _variable(self, wanted: str = "a variable") -> Column:
        if self._tokens.kind != "name":
            raise self._tokens.unexpected(wanted)
        return self._column(self._tokens.take())

    def _two(self, wanted: str) -> None:
        if self._tokens.kind != "number" or float(self._tokens.text) != 2:
            raise self._tokens.unexpected(wanted)
        self._tokens.take()

    def _bracket(self, terms: Sum, scale: float) -> None:
        tokens, products = self._tokens, list[tuple[Column, Column, float]]()
        tokens.take()
        while tokens.text != "]":
            if products and tokens.kind != "sign":
                raise tokens.unexpected("+, - or ]")
            factor = self.sign()
            if tokens.kind == "number":
                factor *= self._source.finite(self._source.number(tokens.take()))
                self._times()
            first = second = self._variable()
            if self._times():
                second = self._variable()
            elif tokens.text == "^":
                tokens.take()
                self._two("the power 2")
            else:
                raise tokens.unexpected("* or ^, since square brackets hold only products")
            products.append((first, second, factor))
        tokens.take()
        if tokens.text == "/":
            tokens.take()
            self._two("the divisor 2")
            scale /= 2
        for first, second, factor in products:
            terms.add_product(first, second, scale * factor)
