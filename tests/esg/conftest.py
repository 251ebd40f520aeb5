import pytest
import QuantLib as ql  # noqa: N813

from tests.esg.economies import quantlib_date


@pytest.fixture
def quantlib_today():
    settings = ql.Settings.instance()
    before, settings.evaluationDate = settings.evaluationDate, quantlib_date(0)
    yield
    settings.evaluationDate = before
