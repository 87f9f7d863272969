import pytest
from hypothesis import HealthCheck, settings

from tests.support.backends import BACKENDS, open_test_backend

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.load_profile("seeded")


@pytest.fixture(scope="session", params=BACKENDS)
def backend(request):
    """Every test that takes this runs on each back end."""
    return open_test_backend(request.param)
