"""Arori's Markov chain: which of a family are alive, year by year."""

from functools import reduce
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from sojourn.bases.catalogue import Catalogue
from sojourn.common import limits
from sojourn.common.errors import InputError, pointer_to
from sojourn.common.frames import Row, by_move
from sojourn.common.models import Result
from sojourn.common.schema import Notice, Whole
from sojourn.markov.arrays import Floats
from sojourn.schemes.family import Family, FamilyRequest, SchemeReport


class ChainRequest(FamilyRequest):
    """A family, and how far to run its chain."""

    steps: Annotated[Whole, Field(ge=0, le=1000)] = Field(
        default=1, description="The number of years, n."
    )


class StateClass(Result):
    """States that can each reach the others. No one revives, so each class is one state."""

    states: list[int] = Field(description="Positions in states.")
    kind: Literal["transient", "absorbing"] = Field(description="Whether it is ever left.")


class SurvivalChain(SchemeReport):
    """The Kronecker product of each life's two-state chain."""

    lives: list[int] = Field(description="The position in family of each life in the chain.")
    states: list[str] = Field(description="A letter for each life, in that order: A alive, D dead.")
    matrix: list[list[float]] = Field(description="One-year probabilities, as [from][to].")
    n_step_matrix: list[list[float]] = Field(description="The same, over steps years.")
    classes: list[StateClass] = Field(description="The communicating classes.")
    steady_state: list[float] = Field(description="Where a family that starts all alive ends up.")
    expected_claims: list[float] = Field(description="In each year, by the arori convention.")

    def _rows(self) -> list[Row]:
        return by_move(self.states, {"one_step": self.matrix, "n_steps": self.n_step_matrix})


def _product(survival: Floats) -> Floats:
    return reduce(np.kron, (np.array([[p, 1 - p], [0.0, 1.0]]) for p in survival))


def chain(request: ChainRequest, catalogue: Catalogue) -> SurvivalChain:
    if request.scheme.max_claims is not None:
        detail = "A chain does not know the order of deaths. Remove this, or ask for a projection."
        raise InputError("/scheme/max_claims", detail, "unsupported")
    family = Family(request, request.scheme.years, catalogue)
    people, count = family.covered, len(family.rows)
    if count > limits.CHAIN_LIVES:
        raise InputError(
            "/family",
            f"A chain doubles with each life, so it takes at most {limits.CHAIN_LIVES} lives. "
            "/v1/schemes/projections gives the same claims for a family of any size.",
            "too_large",
        )
    roles = [list(request.scheme.roles.items())[role] for role in family.roles[family.rows]]
    for name, role in roles:
        if not isinstance(role.mortality, float | int):
            pointer = pointer_to("scheme", "roles", name, "mortality")
            raise InputError(
                pointer,
                "A chain has the same rates every year; give one probability.",
                "unsupported",
            )
    survival = 1 - np.array([role.mortality for _, role in roles])
    matrix = _product(survival)
    dead = (np.arange(2**count)[:, None] >> np.arange(count)[::-1]) & 1
    paid = dead @ people.benefit
    claims = (matrix @ paid - paid) * (1 - dead[:, people.members[0]])
    shares, expected = np.eye(len(matrix))[0], []
    for _ in range(request.steps):
        expected.append(float(shares @ claims))
        shares = shares @ matrix
    if request.scheme.convention != "arori":
        detail = (
            "The chain counts deaths only: it has no exits, waiting periods or last ages of cover."
        )
        family.warnings.append(Notice(code="deaths_only", detail=detail))
    return SurvivalChain(
        bases=family.bases,
        warnings=family.warnings,
        lives=family.rows.tolist(),
        states=["".join("AD"[each] for each in row) for row in dead],
        matrix=matrix.tolist(),
        n_step_matrix=np.linalg.matrix_power(matrix, request.steps).tolist(),
        classes=[
            StateClass(states=[state], kind="absorbing" if stay == 1 else "transient")
            for state, stay in enumerate(matrix.diagonal())
        ],
        steady_state=_product((survival == 1) * 1.0)[0].tolist(),
        expected_claims=expected,
    )
