"""Lives simulated by thinning, sharing no code with Sojourn."""

import numpy as np
import polars as pl


def simulate(laws, ages, years, random, ceiling):
    """Each life's path as (life, time, state) rows. `laws` maps (i, j) to a function of age.

    All start in state 0, and `ceiling` must exceed every total exit rate.
    """
    life = np.arange(len(ages))
    time, state = np.zeros(len(ages)), np.zeros(len(ages), dtype=int)
    rows = [np.column_stack([life, time, state])]
    while len(life):
        time = time + random.exponential(1 / ceiling, len(life))
        life, state, time = (each[time < years] for each in (life, state, time))
        draw, target = random.uniform(0, ceiling, len(life)), state.copy()
        for (i, j), law in laws.items():
            rate = law(ages[life] + time) * (state == i)
            target[(draw >= 0) & (draw < rate)] = j
            draw -= rate
        rows.append(np.column_stack([life, time, target])[target != state])
        state = target
    rows = np.concatenate(rows)
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]


def visits(laws, lives, random, ceiling, dead):
    """Roughly yearly visits for six years, with deaths at their exact times."""
    paths = simulate(laws, np.zeros(lives), 6, random, ceiling)
    seen = []
    for path in np.split(paths, np.flatnonzero(np.diff(paths[:, 0])) + 1):
        life, end, last = path[-1]
        times = np.append(0, np.arange(1, 6) + random.uniform(-0.4, 0.4, 5))
        times = np.append(times[times < end], end) if last == dead else times
        states = path[path[:, 1].searchsorted(times, side="right") - 1, 2]
        seen += [
            {"id": int(life), "time": t, "state": int(s)}
            for t, s in zip(times.tolist(), states, strict=True)
        ]
    return seen


# For each move: its rate for a woman of 70, its slope in age, and the logarithm of a man's ratio.
SURVEY = {
    (0, 1): (0.06, 0.07, -0.2),
    (1, 0): (0.25, -0.03, 0.1),
    (0, 2): (0.02, 0.09, 0.5),
    (1, 2): (0.12, 0.05, 0.3),
}
_NAMES = ["well", "ill", "dead"]
SURVEY_MODEL = {
    "states": _NAMES,
    "transitions": [{"from": _NAMES[i], "to": _NAMES[j]} for i, j in SURVEY],
    "exact_entry": ["dead"],
}


def survey(lives, random):
    """Five visits about two years apart, to lives of 60 to 85, with deaths at their exact times."""
    frames = []
    for male in (0, 1):
        laws = {
            move: lambda age, law=law, male=male: (
                law[0] * np.exp(law[1] * (age - 70) + law[2] * male)
            )
            for move, law in SURVEY.items()
        }
        ages, count = random.uniform(60, 85, lives // 2), lives // 2
        life, time, state = simulate(laws, ages, 9, random, 1.2).T
        times = 2 * np.arange(5) + random.uniform(-0.5, 0.5, (count, 5)) * (np.arange(5) > 0)
        ids = np.arange(count).repeat(5)
        seen = (life * 10 + time).searchsorted(ids * 10 + times.ravel(), "right") - 1
        when = np.where(state[seen] == 2, time[seen], times.ravel())
        columns = {
            "id": 2 * ids + male,
            "time": when,
            "state": np.array(_NAMES)[state[seen].astype(int)],
        }
        frames.append(pl.DataFrame(columns | {"age": ages[ids] + when, "sex": "FM"[male]}))
    return pl.concat(frames).unique(maintain_order=True)
