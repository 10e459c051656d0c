"""The settings under which a study is judged."""

from dataclasses import dataclass, field

from geo.base.arrays import Progress
from geo.earth.terrain import Terrain


@dataclass(frozen=True)
class Context:
    method: str = "threshold"
    arns_share_percent: float = 3.0
    terrain: Terrain | None = None
    progress: Progress | None = field(default=None, compare=False)
    delta_n: float | None = None
    n0: float | None = None
    only_recommendations: bool = False
    """Whether the general budget is switched off."""

    @property
    def credit(self) -> str:
        """The words that the elevation files' licence requires on anything made from these results, if any."""
        return " ".join(self.terrain.credits) if self.terrain else ""

    @property
    def credits_channels(self) -> bool:
        """Whether satellites are credited with off-channel rejection. The threshold method takes all as co-channel."""
        return self.method != "threshold"

    def report(self, fraction: float, doing: str) -> None:
        if self.progress:
            self.progress(fraction, doing)
