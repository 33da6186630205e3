"""What a panel fit is asked, and what it gives."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from sojourn.bases.basis import AgeRange, Basis, Roles, Route
from sojourn.calibration.building import Naming
from sojourn.common import limits
from sojourn.common.charts import Chart, Series
from sojourn.common.models import Model, Result, absent
from sojourn.common.schema import AnyCase, Chance, Flag, Name, Number, Report, Years
from sojourn.files.options import FileOptions, ReadAs

LATEST = 1e6


def _digits_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Label = Annotated[Name, BeforeValidator(_digits_as_text, json_schema_input_type=str | int)]


class PanelMove(Route):
    """A move that can happen directly."""

    source: Label = Field(alias="from", description="The state left.")
    target: Label = Field(alias="to", description="The state entered.")
    covariates: list[Name] | None = Field(
        default=None, exclude_if=absent, description="Those that apply to it; by default, all."
    )
    by_age: Flag | None = Field(
        default=None, exclude_if=absent, description="False if it has no slope in age."
    )


class Observation(Model):
    """One visit. Each covariate is a further field."""

    model_config = ConfigDict(extra="allow")

    id: Label = Field(description="The life seen.")
    time: Annotated[Number, Field(ge=-LATEST, le=LATEST)] = Field(description="When, in years.")
    state: Label = Field(description="The state seen.")
    age: Years | None = Field(default=None, exclude_if=absent, description="Exact, at this visit.")


class PanelModel(Naming):
    states: list[Label] = Field(min_length=2, max_length=20, description="The states.")
    transitions: list[PanelMove] = Field(
        min_length=1, max_length=limits.PANEL_TRANSITIONS, description="The moves to estimate."
    )
    exact_entry: list[Label] = Field(
        default=[],
        max_length=20,
        description="States, such as death, whose time of entry is exact.",
    )
    timing: Annotated[Literal["visits", "exact"], AnyCase] | None = Field(
        default=None,
        description="exact if every move is recorded, at the time that it happened. By default "
        "visits, with a warning if the data look exact.",
    )
    confidence: Chance = Field(default=0.95, description="The level of the intervals.")
    covariates: list[Name] = Field(
        default=[],
        max_length=limits.COVARIATES,
        description="Columns that multiply each rate by exp(β × value), as at the earlier visit.",
    )
    categorical: list[Name] = Field(
        default=[], max_length=limits.COVARIATES, description="Those whose numbers are only codes."
    )
    by_age: Flag = Field(
        default=False,
        description="Gives each rate a Gompertz slope in the column age, and a basis.",
    )
    censored: dict[Name, Annotated[list[Label], Field(min_length=1, max_length=20)]] = Field(
        default={},
        max_length=20,
        description='Words for any one of several states, as {"alive": ["well", "ill"]}.',
    )
    at: dict[Name, Number | Name] = Field(
        default={}, description="Covariates' values for the rates and basis; by default, the means."
    )
    roles: Roles | None = Field(
        default=None, description="The basis's; by default, the first state is the healthy one."
    )
    ages: AgeRange | None = Field(
        default=None, description="The basis's; by default, from the youngest seen to 120."
    )

    @property
    def has_effects(self) -> bool:
        return bool(self.covariates or self.by_age)

    @property
    def further_columns(self) -> list[str]:
        return [*self.covariates, *["age"] * self.by_age]


class PanelRequest(PanelModel):
    """A model, and the visits to fit it to."""

    observations: list[Observation] = Field(
        min_length=2, max_length=limits.OBSERVATIONS, description="In any order."
    )


class PanelSettings(PanelModel, FileOptions):
    """A model to fit to a file of visits."""


class Effect(Result):
    """What multiplies a rate: for each 1 more of a number or year of age, or for a category."""

    ratio: float = Field(description="exp(β).")
    lower: float = Field(description="The lower limit.")
    upper: float = Field(description="The upper limit.")
    level: str | None = Field(default=None, exclude_if=absent, description="The category.")
    against: str | None = Field(
        default=None, exclude_if=absent, description="The one it is set against."
    )


class StateCount(Result):
    """Visits in one state, beside what the fit expects from each life's visit before."""

    band_from: float = Field(description="The earlier visit's age, or else years in the study.")
    band_to: float = Field(description="Where that band ends.")
    state: str = Field(description="The state seen.")
    observed: int = Field(description="How many were.")
    expected: float = Field(description="How many the fit expects.")


class PanelEstimate(Result):
    """One intensity."""

    source: str = Field(serialization_alias="from", description="The state left.")
    target: str = Field(serialization_alias="to", description="The state entered.")
    rate: float = Field(description="The maximum-likelihood intensity, at `at`.")
    standard_error: float = Field(description="From the observed information.")
    lower: float = Field(description="The lower limit, symmetric in the rate's logarithm.")
    upper: float = Field(description="The upper limit.")
    effects: dict[str, Effect] = Field(
        default={}, description="By covariate, or name=level if it has over two; and age."
    )


class PanelFit(Report):
    """Intensities fitted to visits."""

    estimates: list[PanelEstimate] = Field(description="In the order of transitions.")
    minus_two_log_likelihood: float = Field(description="At the maximum.")
    lives: int = Field(description="Lives seen at least twice.")
    at: dict[str, float] = Field(
        default={},
        description="Where the rates are given: each effect's value, with 1 for a category.",
    )
    state_counts: list[StateCount] = Field(default=[], description="Observed against expected.")
    basis: Basis | None = Field(default=None, exclude_if=absent, description="With by_age.")
    read_as: ReadAs | None = Field(
        default=None, exclude_if=absent, description="How a file was understood."
    )

    def _chart(self) -> Chart:
        series = []
        for state in dict.fromkeys(each.state for each in self.state_counts):
            rows = [each for each in self.state_counts if each.state == state]
            middles = [(each.band_from + each.band_to) / 2 for each in rows]
            series.append(Series(str(state), middles, [each.observed for each in rows], "points"))
            series.append(Series(str(state), middles, [each.expected for each in rows]))
        return Chart("Age, or years in the study", "Visits observed (points) and expected", series)
