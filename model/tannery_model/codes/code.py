"""The one description of a code that everything else reads."""

import dataclasses
import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..errors import InputError
from ..limits import MAX_SYMBOLS
from .arguments import checked_columns, checked_matrix
from .circulants import BaseMatrix, expand, has_circulants
from .epr import Epr
from .field import Field, Symbols
from .graph import Graph, girth
from .rank import least_rank, parity_positions
from .runs import Piece, pieces_of


@dataclasses.dataclass(frozen=True, eq=False, init=False, repr=False)
class Code:
    """A linear code, given by its parity-check matrix. A binary code is one over GF(2).

    Two codes are equal when their matrices, fields, positions and EPR matrices are.

    Args:
        matrix: A NumPy or SciPy array with a row for each check. Entries are field elements as
            integer values, not exponents. Rows may be dependent.
        field: A `Field` or its order.
        punctured: Columns, from 0, that are not transmitted.
        shortened: Columns that are known to be zero, and are not transmitted.
        message_at: The columns that hold the message, rising, or ``first`` or ``last``. By default
            it is as early as the matrix allows.
        repeated: How many symbols are sent again after the last, going round from the first.
        circulant_size: For a quasi-cyclic matrix, the side of its blocks.
        name: A title for reports.
        origin: How the code was made, as JSON values. The project's own format keeps it.
        epr: For an EPR code, the matrix that the EPR decoders use.
    """

    matrix: sparse.csr_array
    field: Field
    punctured: tuple[int, ...]
    circulant_size: int | None
    name: str
    origin: Mapping[str, Any]
    epr: Epr | None
    shortened: tuple[int, ...]
    message_at: tuple[int, ...] | None
    repeated: int
    # These are no fields. The two arrays hold the same columns as the tuples.
    _shape: ClassVar[tuple[int, int]]
    _punctured_columns: ClassVar[NDArray[np.intp]]
    _shortened_columns: ClassVar[NDArray[np.intp]]

    def __init__(
        self,
        matrix: Any,
        field: Field | int = 2,
        *,
        punctured: Iterable[int] = (),
        circulant_size: int | None = None,
        name: str = "code",
        origin: Mapping[str, Any] | None = None,
        epr: Epr | None = None,
        shortened: Iterable[int] = (),
        message_at: Iterable[int] | Literal["first", "last"] | None = None,
        repeated: int = 0,
    ) -> None:
        field = field if isinstance(field, Field) else Field(field)
        if isinstance(matrix, BaseMatrix) and (field.order, circulant_size) != (2, matrix.size):
            matrix = expand(*matrix)
        if isinstance(matrix, BaseMatrix):
            shape = matrix.shape[0] * matrix.size, matrix.shape[1] * matrix.size
            self.__dict__.update(_base=matrix, _shape=shape)
        else:
            matrix = checked_matrix(matrix, field)
            self.__dict__.update(matrix=matrix, _base=None, _shape=tuple(map(int, matrix.shape)))
        n = self.n
        unknown = checked_columns(punctured, n, "punctured")
        zeros = checked_columns(shortened, n, "shortened")
        is_free = np.ones(n, np.bool_)
        is_free[zeros] = False
        if (both := unknown[~is_free[unknown]]).size:
            raise InputError(f"column {both[0]} cannot be both punctured and shortened")
        if len(unknown) + len(zeros) == n:
            raise InputError("every column is punctured or shortened, so nothing would be sent")
        if not 0 <= repeated <= MAX_SYMBOLS:
            raise InputError(f"0 to {MAX_SYMBOLS:,} symbols can be repeated, not {repeated:,}")
        is_known = circulant_size is None or self.base_matrix is not None
        if not (is_known or has_circulants(matrix, circulant_size or 0)):
            raise InputError(f"the matrix is not made of circulants of size {circulant_size}")
        self.__dict__.update(
            field=field,
            punctured=tuple(unknown.tolist()),
            shortened=tuple(zeros.tolist()),
            _punctured_columns=unknown,
            _shortened_columns=zeros,
            message_at=None,
            repeated=int(repeated),
            circulant_size=circulant_size,
            # A file's name may hold bytes that are no text, and could then not be printed.
            name=name.encode(errors="replace").decode(),
            origin=dict(origin or {}),
            epr=epr,
        )
        if epr is not None and epr.symbols.size != self.bits:
            raise InputError(
                f"the EPR symbols have {epr.symbols.size} bits, and the code {self.bits}"
            )
        if message_at is not None:
            self._place_message(message_at)

    if not TYPE_CHECKING:  # A type checker would take this as leave to use any name at all.

        def __getattr__(self, name: str) -> Any:
            """Expand a `BaseMatrix` on the first use of ``matrix``."""
            if name == "matrix" and self.base_matrix is not None:
                self.__dict__["matrix"] = checked_matrix(expand(*self.base_matrix), self.field)
            return object.__getattribute__(self, name)

    @property
    def base_matrix(self) -> BaseMatrix | None:
        """The circulants that a standard gave, which answer much without the expanded matrix."""
        return self.__dict__.get("_base")

    def _place_message(self, where: Iterable[int] | str) -> None:
        free, k = self._free_columns, len(self._free_columns) - len(self._parity_among())
        if isinstance(where, str):
            if where not in ("first", "last"):
                raise InputError(f"the message is first, last or at a list of columns, not {where}")
            message = free[:k] if where == "first" else free[len(free) - k :]
        else:
            message = np.array(list(where), np.intp)
        if (np.diff(message) <= 0).any() or not np.isin(message, free).all():
            raise InputError(
                f"the message's columns must rise, below {self.n}, and not be shortened"
            )
        if len(message) != k:
            raise InputError(f"the message has {k} symbols, and {len(message)} columns were given")
        others = np.setdiff1d(free, message)
        if not np.array_equal(self._parity_among(np.concatenate([message, others])), others):
            raise InputError(
                "those columns cannot hold the message, since a check ties some together; "
                "without --message-at, info lists some that can"
            )
        self.__dict__["parity_positions"] = others
        if not np.array_equal(message, free[:k]):
            self.__dict__["message_at"] = tuple(message.tolist())

    @cached_property
    def _free_columns(self) -> NDArray[np.intp]:
        return self._columns_except(self._shortened_columns)

    def _columns_except(self, *unwanted: NDArray[np.intp]) -> NDArray[np.intp]:
        is_wanted = np.ones(self.n, np.bool_)
        for columns in unwanted:
            is_wanted[columns] = False
        return np.flatnonzero(is_wanted)

    @property
    def _has_standard_parity(self) -> bool:
        """Whether the last m columns are known to be independent, and are all free."""
        return (
            self.base_matrix is not None and max(self.shortened[-1:], default=-1) < self.n - self.m
        )

    def _parity_among(self, columns: NDArray[np.intp] | None = None) -> NDArray[np.intp]:
        """Those of some columns, by default all free ones, that are independent of later ones."""
        if columns is None and self._has_standard_parity:
            return np.arange(self.n - self.m, self.n)
        if columns is None and not self.shortened:
            return parity_positions(self.matrix, self.field)
        columns = self._free_columns if columns is None else columns
        return columns[parity_positions(self.matrix[:, columns].sorted_indices(), self.field)]

    def replace(self, **changes: Any) -> "Code":
        """A copy with some of the constructor's arguments changed."""
        if self.base_matrix is not None:
            changes.setdefault("matrix", self.base_matrix)
        changes.setdefault("punctured", self._punctured_columns)
        changes.setdefault("shortened", self._shortened_columns)
        return dataclasses.replace(self, **changes)

    @property
    def n(self) -> int:
        """Symbols in a codeword, the punctured and shortened ones included."""
        return self._shape[1]

    @property
    def m(self) -> int:
        """Checks, the dependent ones included."""
        return self._shape[0]

    @property
    def q(self) -> int:
        """The order of the field."""
        return self.field.order

    @property
    def rank(self) -> int:
        """Independent checks on the columns that are not shortened."""
        return len(self.parity_positions)

    @property
    def k(self) -> int:
        """Symbols in a message."""
        return self.n - len(self.shortened) - self.rank

    @property
    def bits(self) -> int:
        """Bits in a codeword, the punctured and shortened ones included."""
        return self.n * self.field.bits

    @property
    def sent_bits(self) -> int:
        """Bits that are transmitted, the repeated ones included."""
        symbols = self.n - len(self.punctured) - len(self.shortened) + self.repeated
        return symbols * self.field.bits

    @property
    def rate(self) -> float:
        """Message symbols for each transmitted symbol."""
        return self.k * self.field.bits / self.sent_bits

    @property
    def is_sent_whole(self) -> bool:
        """Whether every symbol is sent, and only once."""
        return not (self.punctured or self.shortened or self.repeated)

    @cached_property
    def mother(self) -> "Code":
        """The code of the same matrix that is sent whole."""
        if self.is_sent_whole:
            return self
        return self.replace(punctured=(), shortened=(), repeated=0, message_at=None)

    @cached_property
    def graph(self) -> Graph:
        """The Tanner graph, as the arrays that compiled code reads."""
        return Graph.of(self.matrix)

    @cached_property
    def degree_counts(self) -> NDArray[np.intp]:
        """How many columns have each degree, from 0 up to the largest."""
        if base := self.base_matrix:
            return base.size * np.bincount(np.bincount(base.table[:, 1], minlength=base.shape[1]))
        return np.bincount(np.bincount(self.matrix.indices, minlength=self.n))

    @cached_property
    def largest_k(self) -> int:
        """An upper bound on `k`, for which the rank need not be found."""
        if self._has_standard_parity:
            return self.n - len(self.shortened) - self.m
        matrix = self.matrix[:, self._free_columns] if self.shortened else self.matrix
        return self.n - len(self.shortened) - least_rank(matrix.sorted_indices())

    @cached_property
    def girth(self) -> int | None:
        """The length of the shortest cycle of the Tanner graph, or None if it has none."""
        return girth(self.graph, self.circulant_size or 1)

    @cached_property
    def parity_positions(self) -> NDArray[np.intp]:
        """Unless the message was placed, the columns independent of all those to their right."""
        return self._parity_among()

    @cached_property
    def information_positions(self) -> NDArray[np.intp]:
        """The columns that carry the message: by default the first k, if the matrix allows."""
        return self._columns_except(self._shortened_columns, self.parity_positions)

    @cached_property
    def information_bits(self) -> NDArray[np.intp]:
        """Where the message lies among the bits of a codeword."""
        return self._bits_of(self.information_positions)

    @cached_property
    def transmitted_bits(self) -> NDArray[np.intp]:
        """The bits of a codeword that are sent, in their order."""
        once = self._columns_except(self._shortened_columns, self._punctured_columns)
        return self._bits_of(np.resize(once, len(once) + self.repeated) if self.repeated else once)

    @cached_property
    def sent_runs(self) -> list[Piece]:
        """`transmitted_bits` in pieces, which are quicker to copy. No bit comes twice in one."""
        return pieces_of(self.transmitted_bits, self.sent_bits - self.repeated * self.field.bits)

    @cached_property
    def punctured_bits(self) -> NDArray[np.intp]:
        """The bits of a codeword that a receiver knows nothing of."""
        return self._bits_of(self._punctured_columns)

    @cached_property
    def shortened_bits(self) -> NDArray[np.intp]:
        """The bits of a codeword that are always zero."""
        return self._bits_of(self._shortened_columns)

    def _bits_of(self, columns: NDArray[np.intp]) -> NDArray[np.intp]:
        bits = self.field.bits
        return columns.copy() if bits == 1 else (columns[:, None] * bits + np.arange(bits)).ravel()

    def binary_image(self) -> "Code":
        """The same code on bits, each symbol's most significant bit first."""
        return self if self.q == 2 else self._image

    @cached_property
    def _image(self) -> "Code":
        blocks = self.field.matrices[self.matrix.data, ::-1, ::-1]
        shape = self.m * self.field.bits, self.bits
        image = sparse.bsr_array((blocks, self.matrix.indices, self.matrix.indptr), shape=shape)
        rows = image.tocsr()
        rows.eliminate_zeros()
        return Code(
            rows,
            punctured=self.punctured_bits,
            name=self.name,
            shortened=self.shortened_bits,
            message_at=None if self.message_at is None else self.information_bits,
            repeated=self.repeated * self.field.bits,
        )

    def syndrome(self, words: ArrayLike) -> Symbols:
        """The matrix times each word of n symbols. A codeword gives zeros."""
        given = np.asarray(words)
        if given.shape[-1:] != (self.n,):
            raise InputError(f"a word has {self.n} symbols, not shape {given.shape}")
        if given.dtype.kind not in "buif" or not np.isin(given, np.arange(self.q)).all():
            raise InputError(f"a word's symbols are the integers from 0 to {self.q - 1}")
        symbols = given.astype(np.uint8, copy=False)
        terms = self.field.products[self.matrix.data, symbols[..., self.matrix.indices]]
        running = np.bitwise_xor.accumulate(np.insert(terms, 0, 0, axis=-1), axis=-1)
        ends = running[..., self.matrix.indptr]
        return np.asarray(ends[..., 1:] ^ ends[..., :-1], np.uint8)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of what makes two codes equal, the same on every machine."""
        digest = hashlib.sha256()
        header = self.n, self.m, self.q, self.field.polynomial
        matrix = self.matrix
        parts = [header, matrix.indptr, matrix.indices, matrix.data, self.punctured]
        if epr := self.epr:
            parts += [epr.q, epr.symbols, epr.kept, epr.matrix.indptr, epr.matrix.indices]
        if self.shortened or self.message_at or self.repeated:
            # No column has this number, so it marks where each list begins.
            mark = (2**32 - 1,)
            parts += [mark, self.shortened, mark, self.message_at or (), mark, self.repeated]
        for part in parts:
            digest.update(np.asarray(part, "<u4").tobytes())
        return digest.hexdigest()

    @cached_property
    def _outline(self) -> int:
        """A hash that tells most codes apart without a look at their matrices."""
        return hash((self.n, self.m, self.q, self.punctured, self.shortened, self.repeated))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Code) or self._outline != other._outline:
            return False
        return self is other or self._is_spelled_as(other) or self.fingerprint == other.fingerprint

    def _is_spelled_as(self, other: "Code") -> bool:
        """Whether both have the same base matrix and positions, which spares expanding them."""
        ours, theirs = self.base_matrix, other.base_matrix
        if ours is None or theirs is None or self.epr or other.epr:
            return False
        rest = attrgetter(
            "n", "m", "circulant_size", "punctured", "shortened", "message_at", "repeated"
        )
        return rest(self) == rest(other) and np.array_equal(ours.table, theirs.table)

    def __hash__(self) -> int:
        return self._outline

    def __repr__(self) -> str:
        return f"<Code {self.name!r}: {self.m} x {self.n} over GF({self.q})>"
