"""The summary of `alm curve`."""

from alm.model.result import Result

_SHOWN_TERMS = (*range(1, 21), 25, 30, 40, 50, 60, 80, 100, 120, 150)


def curve_summary(result: Result) -> str:
    figures, settings = result.figures, result.run["settings"]
    date = f" at {settings['valuation_date']}" if settings["valuation_date"] else ""
    shock = f", shocked {settings['shock']}" if settings["shock"] else ""
    lines = [
        f"{settings['currency']} spot rates{date}, {result.run['rules']} rules{shock}",
        f"UFR {figures['ufr']:.2%}, liquid to {figures['last_liquid_point']:g} years, "
        f"alpha {figures['alpha']:.6f}, "
        f"volatility adjustment {figures['volatility_adjustment']:.3%}",
        "",
        "  Maturity       Rate",
        *(f"  {term:>8}{figures[f'spot.{term}']:>z11.4%}" for term in _SHOWN_TERMS),
        "",
        "Annually compounded. --json and --out give all 150 maturities.",
    ]
    return "\n".join(lines)
