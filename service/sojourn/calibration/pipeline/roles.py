"""What the states in a file of experience mean to the named products."""

from sojourn.bases.basis import Roles
from sojourn.bases.structure import StateList
from sojourn.calibration.building import DEATH
from sojourn.calibration.pipeline.experience_file import ExperienceFile
from sojourn.calibration.state_words import names_an_exit, names_good_health
from sojourn.common.errors import InputError, quoted
from sojourn.common.schema import Notice


def _exits_sentence(exited: list[str]) -> str:
    return f"Lives in {', '.join(exited)} are taken to have left the policy, and are paid nothing."


def _completed(given: Roles, states: list[str], left: set[str], warnings: list[Notice]) -> Roles:
    known, role_of = StateList(states), {}
    for role in Roles.model_fields:
        for index in known.find_all(getattr(given, role), f"/roles/{role}"):
            role_of[name := states[index]] = role
            if role not in ("dead", "exited") and name not in left:
                raise InputError(
                    f"/roles/{role}",
                    f"The file has no moves out of {quoted(name)}, so no one there would ever "
                    "die. Add its experience or, if lives there have left, list it in exited.",
                    "unknown_value",
                )
    exits = list(filter(names_an_exit, states))
    for name in exits:
        if role_of.get(name, "exited") != "exited":
            detail = (
                f"{quoted(name)} sounds like leaving the policy, but is listed in "
                f"roles.{role_of[name]}. If nothing is to be paid there, list it in roles.exited."
            )
            warnings.append(Notice(code="role_doubtful", detail=detail))
    if not (unlisted := [name for name in exits if name not in role_of]):
        return given
    detail = f"{_exits_sentence(unlisted)} The basis's roles decide this."
    warnings.append(Notice(code="roles_assumed", detail=detail))
    return given.model_copy(update={"exited": [*given.exited, *unlisted]})


def _assumed(
    states: list[str],
    left: set[str],
    warnings: list[Notice],
    is_one_end_death: bool,
    is_in_order: bool,
) -> Roles:
    exited = list(filter(names_an_exit, states))
    dead = [name for name in states if name not in left and name not in exited]
    for name in dead:
        if not DEATH.search(name) and is_one_end_death and len(dead) == 1:
            detail = (
                f"{quoted(name)} is never left, so it is taken to be death. If not, give roles."
            )
            warnings.append(Notice(code="death_assumed", detail=detail))
        elif not DEATH.search(name):
            raise InputError(
                "/roles",
                f"The file has no moves out of {quoted(name)}. Add them or, if it is never left, "
                "give roles, listing it in dead, or in exited if lives there have left the policy.",
                "missing",
            )
    living = [name for name in states if name in left and name not in exited]
    if not living:
        detail = "Every state is named for death or for leaving. Give roles, with a healthy state."
        raise InputError("/roles", detail, "missing")
    well = [name for name in living if names_good_health(name) and name != "recovered"]
    first = living[0] if is_in_order or len(well) != 1 else well[0]
    others = [name for name in living if name != first]
    if others or exited:
        claims = f", and claims in {', '.join(others)}" if others else ""
        exits = f" {_exits_sentence(exited)}" if exited else ""
        detail = f"Premiums will be paid in {first}{claims}.{exits} The basis's roles decide this."
        warnings.append(notice := Notice(code="roles_assumed", detail=detail))
        if others and not is_in_order and len(well) != 1:
            notice.severity = "serious"
            notice.detail += " The names do not tell which state is healthy, so give roles."
    return Roles(healthy=[first], claim=others, dead=dead, exited=exited)


def roles_for(given: Roles | None, data: ExperienceFile, warnings: list[Notice]) -> Roles:
    left = {data.states[series.move[0]] for series in data.series}
    return roles_of(given, data.states, left, warnings, is_in_order=data.is_in_order)


def roles_of(
    given: Roles | None,
    states: list[str],
    left: set[str],
    warnings: list[Notice],
    *,
    is_one_end_death: bool = False,
    is_in_order: bool = True,
) -> Roles:
    """`left` are the states that have moves out. In the user's own order, the first is healthy."""
    if given:
        return _completed(given, states, left, warnings)
    return _assumed(states, left, warnings, is_one_end_death, is_in_order)
