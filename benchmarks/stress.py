"""Place, prove and locate on many seeded polygons: stress.py COUNT [METHOD] [FIRST_SEED]."""

import sys
import warnings
from collections import Counter
from pathlib import Path
from random import Random

import agcgal

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from polygons import FAMILIES, awkward_agents, misplaced

AGENTS = 2
SECOND_OPINION_EVERY = 23


def outcome(family, seed, method):
    random = Random(seed)
    placement = agcgal.place(FAMILIES[family](random), method)
    if failures := placement.verify(second_opinion=seed % SECOND_OPINION_EVERY == 0).failures:
        return f"failed: {failures[0].detail}"
    if wrong := misplaced(placement, awkward_agents(placement, random, AGENTS)):
        return f"failed: the agent at {tuple(map(float, wrong[0]))} was misplaced"
    return "ok" if placement.within_bound else "over the bound"


def main(count, method="toth", first=0):
    warnings.simplefilter("ignore", agcgal.AgcgalWarning)
    tally, families = Counter(), list(FAMILIES)
    for seed in range(int(first), int(first) + int(count)):
        family = families[seed % len(families)]
        try:
            result = outcome(family, seed, method)
        except Exception as error:
            result = f"failed: {error!r}"
        if result != "ok":
            print(family, seed, result, flush=True)
        tally[family, result.partition(":")[0]] += 1
    for family in families:
        print(family, {result: tally[family, result] for result in ("ok", "over the bound", "failed")})
    return any(result == "failed" for _, result in +tally)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
