"""The words for the figures of a run, in the order in which they are shown."""

BALANCE_SHEET = {
    "assets.market_value": "Assets at market value",
    "recoverables.total": "Recoverables from reinsurers",
    "assets.other": "Receivables",
    "assets.intangible": "Intangible assets",
    "best_estimate.total": "Best estimate",
    "best_estimate.savings": "  Euro savings",
    "best_estimate.unit_linked": "  Unit-linked",
    "best_estimate.annuities": "  Annuities",
    "best_estimate.cashflows": "  Other flows",
    "best_estimate.claims": "  Non-life claims",
    "best_estimate.premiums": "  Non-life premiums",
    "risk_margin": "Risk margin",
    "deferred_tax": "Deferred tax",
    "liabilities.other": "Other debts, not subordinated",
    "own_funds.foreseeable_dividends": "Foreseeable dividends",
    "own_funds.basic": "Basic own funds",
    "liabilities.subordinated": "  of which subordinated debt",
    "own_funds.surplus_funds": "  of which surplus funds",
}
MEMORANDUM = {
    "best_estimate.guaranteed": "Guaranteed best estimate",
    "best_estimate.discretionary": "Future discretionary benefits",
    "tvog": "Time value of options and guarantees",
    "pvfp": "Value of flows to shareholders (PVFP)",
    "assets.book_value": "Assets at book value",
    "statutory.provisions": "Statutory provisions",
    "solvency1.life_margin": "Solvency I life margin",
    "ias19.obligation.earned": "IAS 19 obligation, on rights earned",
    "ias19.obligation.service": "  prorated on service",
    "ias19.obligation.accrual": "  prorated on the accrual period",
}
MODULES = {
    "market": "Market",
    "market.interest": "  Interest rates",
    "market.interest_up": "    up",
    "market.interest_down": "    down",
    "market.equity": "  Equity",
    "market.property": "  Property",
    "market.spread": "  Spread",
    "market.concentration": "  Concentration",
    "market.currency": "  Currency",
    "default": "Counterparty default",
    "life": "Life",
    "life.mortality": "  Mortality",
    "life.longevity": "  Longevity",
    "life.expense": "  Expenses",
    "life.lapse": "  Lapses",
    "life.lapse_up": "    up",
    "life.lapse_down": "    down",
    "life.lapse_mass": "    mass",
    "life.catastrophe": "  Catastrophe",
    "health": "Health",
    "nonlife": "Non-life",
    "nonlife.premium_reserve": "  Premiums and reserves",
    "nonlife.lapse": "  Lapses",
    "nonlife.catastrophe": "  Catastrophe",
}
REQUIREMENTS = {
    "scr.operational": "Operational risk",
    "scr.adj_tp": "Absorbed by profit sharing",
    "scr.adj_dt": "Absorbed by deferred tax",
    "scr.total": "SCR",
    "mcr.total": "MCR",
}
ELIGIBLE_FUNDS = {
    "own_funds.eligible_scr": "Own funds eligible for the SCR",
    "own_funds.eligible_mcr": "Own funds eligible for the MCR",
}
HEADLINES = {
    **BALANCE_SHEET,
    **{f"scr.net.{node}": f"{label} (net)" for node, label in MODULES.items()},
    "scr.bscr": "Basic SCR (gross)",
    **REQUIREMENTS,
    **ELIGIBLE_FUNDS,
    "coverage.mcr": "MCR coverage ratio",
    "coverage.scr": "SCR coverage ratio",
}

GROSS_CHARGES = (
    "A gross charge is the net one plus the fall in bonuses. It includes the lapses that lower "
    "bonuses bring, so it can exceed the fall in assets. What profit sharing absorbs takes that "
    "excess out again, unless it is capped."
)
