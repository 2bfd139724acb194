import pytest

from engine.shortrate.estimation.estimator import Estimator
from engine.shortrate.estimation.sample import prepare_sample
from tests.support import sample_rates


@pytest.fixture(scope="session")
def rates():
    return sample_rates("colombia_interbank")


@pytest.fixture(scope="session")
def estimator(rates):
    return Estimator(prepare_sample(rates))


@pytest.fixture(scope="session")
def estimator_t(rates):
    return Estimator(prepare_sample(rates), "t")
