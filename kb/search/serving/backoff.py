"""How long to wait before trying again what has failed."""

_FIRST_SECONDS, _CHEAP_SECONDS, _LONGEST_SECONDS = 1.0, 10.0, 300.0
_WAIT_PER_SECOND = 20


class Backoff:
    """The waits double. They grow past a few seconds only for attempts that take long, such as a whole rebuild."""

    def __init__(self) -> None:
        self._last = 0.0

    def after_failure(self, seconds_taken: float) -> float:
        most = min(max(seconds_taken * _WAIT_PER_SECOND, _CHEAP_SECONDS), _LONGEST_SECONDS)
        self._last = min(max(self._last * 2, _FIRST_SECONDS), most)
        return self._last

    def reset(self) -> None:
        self._last = 0.0
