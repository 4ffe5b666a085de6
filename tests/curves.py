"""AFF3CT's stored curves, and comparison within sampling error."""

from scipy import stats


def assert_same_rate(errors, frames, their_errors, their_frames):
    """Fisher's exact test must not tell the two samples apart."""
    table = [[errors, frames - errors], [their_errors, their_frames - their_errors]]
    assert stats.fisher_exact(table).pvalue > 0.001, (errors / frames, their_errors / their_frames)


def stored_point(path, at):
    """The frame errors and frames of one point."""
    for line in path.read_text().splitlines():
        if "||" in line and not line.startswith("#"):
            cells = [cell for cell in line.split("||")[0:2] for cell in cell.split("|")]
            first = next(i for i, cell in enumerate(cells) if cell.strip().isdigit())
            if float(cells[first - 1]) == at:
                return int(cells[first + 2]), int(cells[first])
    raise KeyError(at)
