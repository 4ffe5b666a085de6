"""Comparison of error rates within sampling error."""

from scipy import stats

from tannery_sim.campaigns.curves import Curve


def assert_same_rate(errors, frames, their_errors, their_frames):
    """Fisher's exact test must not tell the two samples apart."""
    table = [[errors, frames - errors], [their_errors, their_frames - their_errors]]
    assert stats.fisher_exact(table).pvalue > 0.001, (errors / frames, their_errors / their_frames)


def stored_point(path, at):
    """The frame errors and frames of one point of an AFF3CT curve."""
    (row,) = (row for row in Curve.read(path).rows if row["at"] == at)
    return row["frame_errors"], row["frames"]
