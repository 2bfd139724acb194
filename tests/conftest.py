import os

# Set before numpy loads: test workers already use every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import settings

from tests.loopback import keep_to_loopback

keep_to_loopback()
os.environ.pop("RATEDESK_LANG", None)
pytest_plugins = ["tests.language.watch", "tests.thrift"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")
