"""A progress bar for whoever is watching."""

import sys

from tqdm import tqdm

from likapp.engine.replication import Progress

PATIENCE = 1.0  # seconds before the bar appears


def progress_bar(label: str) -> Progress:
    """It shows on a terminal and in a notebook, and goes when the work is done."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    look = "{desc} {bar} {percentage:.0f}%, {remaining} left"
    bar = tqdm(desc=label, delay=PATIENCE, leave=False, disable=not is_watched, bar_format=look, ncols=70)

    def report(done: int, total: int) -> None:
        bar.total = total
        bar.update(done - bar.n)
        if done == total:
            bar.close()

    return report
