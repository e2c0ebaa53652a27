"""A progress bar whose time left allows for stored scores and for data sets of different sizes."""

from tqdm import tqdm


class _Bar(tqdm):
    monitor_interval = 0  # its thread would outlive the run, and keep the next one from forking


class Progress:
    """Each score has a weight, such as its trials' size. Only a terminal is shown anything."""

    def __init__(self, *, shown: bool = False) -> None:
        self._n_scores = self._n_done = 0
        self._bar = _Bar(
            total=1,
            disable=None if shown else True,
            bar_format="{percentage:3.0f}%|{bar:12}| {remaining} left, {desc}",
            smoothing=0,
            miniters=0,
            dynamic_ncols=True,
            leave=False,
        )

    def start(self, weights: list[float]) -> None:
        self._n_scores, self._bar.total = len(weights), sum(weights)

    def show(self, activity: str) -> None:
        text = f"{self._n_done}/{self._n_scores} scores; {activity}"
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(0)

    def finish(self, weight: float, *, computed: bool) -> None:
        """What was stored or failed took no time, and so says nothing about the rest."""
        self._n_done += 1
        if computed:
            self._bar.update(min(weight, self._bar.total - self._bar.n))
        else:
            self._bar.total = max(self._bar.total - weight, self._bar.n, 1e-9)

    def close(self) -> None:
        self._bar.close()
