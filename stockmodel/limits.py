"""Sizes past which input is refused before anything is allocated."""

MAX_MODEL_BYTES = 5_000_000
MAX_EXTENDS = 20
MAX_DEPTH = 20  # of nested tables and lists
MAX_KEYS = 50_000
MAX_SETTINGS = 1000
MAX_TIES = 100  # in one chain
MAX_FAULTS = 100  # listed by each stage of a check
MAX_LENGTHS = 1000
MAX_YEARS = 1000
MAX_AGE = 300
MAX_AREAS = 50
MAX_STEPS = 52
MAX_SECTIONS = 200  # of one kind: fisheries, indices, migrations and so on
MAX_PARAMETERS = 5000
MAX_CELLS = 20_000_000  # years x steps x areas x sexes x ages x fisheries
MAX_DRAWS = 200_000
MAX_METROPOLIS_STEPS = 2_000_000_000
MAX_PROJECTION_YEARS = 500
MAX_PROJECTION_VALUES = 20_000_000  # draws x scenarios x years
MAX_RUNS = 10_000  # in one profile, jitter, self-test or comparison
