"""Ten thousand awkward problems across all estimators."""

import os
from collections import Counter
from collections.abc import Iterator

from joblib import Parallel, delayed

from harness import Row
from problems_at_random import METHODS, check

PROBLEMS = int(os.environ.get("PROBLEMS", "10000"))
SOUND = {
    "fitted": "fitted",
    "warned": "fitted, with a convergence warning",
    "refused": "refused, naming the cause",
}


def random_problems() -> Iterator[Row]:
    results = Parallel(-1, timeout=600)(delayed(check)(seed) for seed in range(PROBLEMS))
    counts = Counter(results)
    for name in (method.__name__ for method in METHODS):
        failed = [
            f"{seed}: {result}"
            for seed, (who, result) in enumerate(results)
            if who == name and result not in SOUND
        ]
        yield {
            "method": name,
            **{title: counts[name, key] for key, title in SOUND.items()},
            "failed": "; ".join(failed[:5]) or 0,
        }


TABLES = [random_problems]
