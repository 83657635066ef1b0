"""`energyagg refine`"""

from . import options
from .result import finish
from .watch import watched


def refine(
    folder: options.RunFolder,
    gap: options.Gap = None,
    rule: options.Rule = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    solver: options.Solver = None,
    threads: options.Threads = None,
    time_limit: options.TimeLimit = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Go on from a run, without redoing its work.

    The gap, rule, seed, solver and threads default to those that the run last used.
    """
    changes = {
        "gap": gap,
        "rule": rule,
        "iterations": iterations,
        "seed": seed,
        "solver": solver,
        "threads": threads,
    }
    with watched(time_limit, quiet) as caller:
        from energyagg.results.session import continue_run

        run = continue_run(folder, changes, caller)
    finish(run, as_json)
