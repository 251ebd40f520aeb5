"""The figures of annuities and pension schemes, and the columns of their table."""

from functools import partial

from alm.model.figure import Figure, Sign, Statement, Unit

_owed = partial(Figure, sign=Sign.LIABILITY)
_obligation = partial(_owed, statement=Statement.MEMORANDUM)
_column = partial(_owed, table="annuities")

FIGURES = (
    Figure("best_estimate.annuities", "Annuities", "The best estimate of annuities"),
    _obligation(
        "ias19.obligation.earned",
        "IAS 19 obligation, on rights earned",
        "The employer's obligation, at `ias19.discount_rate`",
    ),
    _obligation("ias19.obligation.service", "IAS 19, prorated on service", "The same, by service"),
    _obligation(
        "ias19.obligation.accrual",
        "IAS 19, prorated on the accrual period",
        "The same, by the period in which rights accrue",
    ),
    _owed("ias19.net_liability.{method}", "IAS 19 net liability: {method}", "Less the plan assets"),
    _column("deferral_years", "Deferral", "The time to retirement", Unit.YEARS, sign=Sign.PLAIN),
    _column("capital", "Capital", "What is received at the start", sign=Sign.INCOME),
    _column("statutory_reserve", "Statutory reserve", "The reserve of the accounts"),
    _column("value_on_curves", "Value on the curves", "On forward inflation, without bonuses"),
)
