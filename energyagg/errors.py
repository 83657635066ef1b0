"""The failures that a user can cause, each with a message written for that user."""


class EnergyaggError(Exception):
    """Base of every error whose message can be shown without a traceback."""


class InputError(EnergyaggError):
    """A file, key or option is wrong. The message names the place and the cause."""


class InfeasibleError(EnergyaggError):
    """The case has no least-cost design: nothing meets its demand, or its cost has no floor."""


class SolverError(EnergyaggError):
    """The solver gave up on a model for numerical or licensing reasons."""
