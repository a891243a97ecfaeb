"""The structure of an objective: like `Stock`, all that shapes the program and no numbers."""

from dataclasses import dataclass

from stockmodel.formulas.likelihoods import LIKELIHOODS, Likelihood
from stockmodel.formulas.likelihoods.closed_q import ClosedForm
from stockmodel.population.stock import Form, Moment, Ogive, Process, Stock


@dataclass(frozen=True)
class Block:
    """A run of the parameter vector. `size` is None for a scalar."""

    path: str
    size: int | None


@dataclass(frozen=True)
class Prior:
    label: str
    form: Form


@dataclass(frozen=True)
class Penalty:
    component: str
    form: Form  # whose path is the penalty's label


@dataclass(frozen=True)
class View:
    """Which fish a survey or a fleet sees, and when."""

    moment: Moment
    proportion: float | str  # a share of the step's mortality, or "mean"
    areas: tuple[int, ...]
    selectivity: Ogive
    mature_only: bool
    weight: Ogive = ()  # none if it follows from growth
    retention: Ogive = ()
    part: str = "all"  # or "retained", or "discarded"

    @property
    def step(self) -> int:
        return self.moment.step


@dataclass(frozen=True, kw_only=True)
class DataSet:
    """Observations as samples x classes. Its arrays are at `KIND/path`, such as `weight/path`."""

    label: str
    likelihood: Form
    rows: tuple[int, ...]  # each sample's row among the years, in order
    component: str
    drawn: tuple[int, ...] = ()  # as `rows`, with all the years of a pooled sample in its place
    fleets: tuple[str, ...] = ()
    views: tuple[View, ...] = ()  # a survey's, or each of its fleets'
    is_timed: bool = False  # whether each sample has its own moment in the step
    ageing_errors: tuple[Form | None, ...] = ()  # the distinct ways in which its ages were read
    readings: tuple[int, ...] = ()  # which of them each sample had

    @property
    def keys(self) -> tuple[str, ...]:
        """Its section of the model file."""
        return self.path.partition(".")[0], self.label

    @property
    def path(self) -> str:
        return self.likelihood.path

    @property
    def table(self) -> str:
        return self.path

    @property
    def law(self) -> type[Likelihood]:
        return LIKELIHOODS[self.likelihood.kind]


@dataclass(frozen=True, kw_only=True)
class Index(DataSet):
    measure: str
    nuisance: str | None  # the path of its nuisance q, which indices may share
    q_key: str | None  # "q" or "log_q", if it has one
    has_power: bool
    mean_unbiased: bool

    @property
    def closed_q(self) -> type[ClosedForm]:
        """For an index with a nuisance q, which is refused where there is no closed form."""
        assert self.law.closed_q is not None
        return self.law.closed_q


@dataclass(frozen=True, kw_only=True)
class Composition(DataSet):
    by_length: bool
    is_confined: bool  # whether its ages are of fish within a range of lengths
    cuts: tuple[float, ...]  # for either, the lengths between the bins of its age-length key
    reshape: bool  # whether selectivity by length picks among the lengths within an age
    sexed: bool
    is_regrouped: bool  # whether its classes differ from the model's ages
    sum_to_one: bool
    is_compressed: bool
    has_constant: bool


@dataclass(frozen=True, kw_only=True)
class Catch(DataSet):
    fleet: str

    @property
    def keys(self) -> tuple[str, ...]:
        return "fishery", self.fleet, "catch_error"

    @property
    def table(self) -> str:
        return f"fishery.{self.fleet}"


@dataclass(frozen=True)
class Structure:
    stock: Stock
    blocks: tuple[Block, ...]
    ties: tuple[tuple[str, str], ...]
    priors: tuple[Prior, ...]
    indices: tuple[Index, ...]
    compositions: tuple[Composition, ...]
    catches: tuple[Catch, ...]
    processes: tuple[Process, ...]
    penalties: tuple[Penalty, ...]

    @property
    def estimated(self) -> frozenset[str]:
        """The paths whose values follow the parameter vector."""
        return frozenset([*(block.path for block in self.blocks), *dict(self.ties)])

    @property
    def data_sets(self) -> tuple[DataSet, ...]:
        return self.indices + self.compositions + self.catches
