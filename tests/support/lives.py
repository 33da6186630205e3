"""Lives simulated by thinning, sharing no code with Sojourn."""

import numpy as np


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
