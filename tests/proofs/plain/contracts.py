"""A portfolio's contracts, found by name, so that no code of a product is imported."""


def held(portfolio, kind):
    """Those of every subject whose contracts are of this class, or derive from it."""
    fund = portfolio.fund
    every = (getattr(one, "contracts", None) for one in (*fund.instruments, *fund.liabilities))
    return [one for one in every if kind in (base.__name__ for base in type(one).__mro__)]


def contracts(portfolio, kind):
    (only,) = held(portfolio, kind)
    return only
