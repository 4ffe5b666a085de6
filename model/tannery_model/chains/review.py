"""Watch a chain's decoded frames for signs that they are misread, as `Review` does a code's."""

from ..decoders.review import Finding, Review
from .decoder import ChainDecoder
from .result import ChainDecoded


class ChainReview:
    """Reviews the LDPC decoder's words. Another sign or scale there is one of the whole frame."""

    def __init__(self, decoder: ChainDecoder) -> None:
        # Where an outer check has the last word, there is no need to doubt the decoder's.
        is_checked = any(stage.checks for stage in decoder.chain.layout.outer)
        self._review, self._frames = Review(decoder.ldpc, doubts=not is_checked), 0

    def add(self, result: ChainDecoded) -> list[Finding]:
        """Consider the next frames of the stream."""
        before, self._frames = self._frames, self._frames + len(result.success)
        if (attempt := result.attempt) is None:
            return []
        return self._review.add(attempt.received, attempt.result, before + 1 + attempt.rows)

    def finish(self) -> list[Finding]:
        """Examine the frames that still wait, at the end of the stream."""
        return self._review.finish()
