"""`FockChannel` and `PoissonChannel`."""

from dataclasses import dataclass, replace
from typing import ClassVar

from ...base.validation import real
from ..contract import Channel
from ..parameters import Parameter, Words
from .counter import CounterModel
from .counts import BinomialCount, PoissonCount

# Photon numbers reach 1e6 / transmission, and must stay exact as floats.
MIN_FOCK_TRANSMISSION = 1e-9
# Intensities grow like 1 / transmission, and their squares must not overflow.
MIN_POISSON_TRANSMISSION = 1e-100
# Rows are 20 * sqrt(dark_count) wide, and the output law is stored from count 0.
MAX_DARK_COUNT = 1e4

_TRANSMISSION = Parameter("transmission", "from 0 to 1", symbol=r"$\eta$")
_DARK_COUNT = Parameter("dark_count", "mean per use", 0.0)
_WORDS = Words(
    "",
    mean="the most photons per use at the input, on average",
    peak="the most photons in any one use at the input",
    cost_unit="photon of mean",
)


class PhotonChannel(Channel):
    transmission: float
    family: ClassVar[str] = "photon"

    @property
    def received_share(self) -> float:
        return self.transmission

    def _check_transmission(self, smallest: float, mend: str) -> None:
        value = real("transmission", self.transmission, 0, 1)
        if 0 < value < smallest:
            raise ValueError(f"transmission {value!r} is below the limit {smallest:g}: {mend}")
        object.__setattr__(self, "transmission", value)


@dataclass(frozen=True, repr=False)
class FockChannel(PhotonChannel):
    """k = 0, 1, 2, ... photons in, and a Binomial(k, transmission) count out.

    >>> FockChannel(0.9)
    FockChannel(transmission=0.9)
    """

    transmission: float
    dark_count: ClassVar[float] = 0.0

    kind: ClassVar[str] = "fock"
    parameters: ClassVar[tuple[Parameter, ...]] = (_TRANSMISSION,)
    words: ClassVar[Words] = replace(
        _WORDS,
        name="Fock",
        summary="Fock states through loss, with photon counting",
        example="--transmission 0.9 --mean 30",
        axis="input photon number",
        inputs="photon numbers",
    )

    def __post_init__(self) -> None:
        mend = "use PoissonChannel, its limit under heavy loss"
        self._check_transmission(MIN_FOCK_TRANSMISSION, mend)

    def model(self) -> CounterModel:
        return CounterModel(BinomialCount(self.transmission))


@dataclass(frozen=True, repr=False)
class PoissonChannel(PhotonChannel):
    """Any real intensity x >= 0 in, and a Poisson(transmission * x + dark_count) count out.

    >>> PoissonChannel(dark_count=0.1)
    PoissonChannel(transmission=1.0, dark_count=0.1)
    """

    transmission: float = 1.0
    dark_count: float = 0.0

    kind: ClassVar[str] = "poisson"
    parameters: ClassVar[tuple[Parameter, ...]] = (replace(_TRANSMISSION, default=1.0), _DARK_COUNT)
    words: ClassVar[Words] = replace(
        _WORDS,
        name="Poisson",
        summary="coherent states through loss, with photon counting",
        example="--mean 1 --peak 5 --dark-count 0.1 --save proof.json",
        axis="input intensity (photons)",
        inputs="intensities",
    )

    def __post_init__(self) -> None:
        mend = "use transmission 1, with the received mean and peak"
        self._check_transmission(MIN_POISSON_TRANSMISSION, mend)
        dark_count = real("dark_count", self.dark_count, 0, MAX_DARK_COUNT)
        object.__setattr__(self, "dark_count", dark_count)

    def model(self) -> CounterModel:
        return CounterModel(PoissonCount(self.transmission, self.dark_count))
