import os

from hypothesis import HealthCheck, settings

# Whatever else is installed must not change what the tests see.
os.environ["SUBMAX_BUILTIN_ONLY"] = "1"

# The first example may wait for a compilation.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
