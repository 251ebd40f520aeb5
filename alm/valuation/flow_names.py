"""The groups in which reports show the flows of a projection."""

FLOW_LABELS = {
    "savings": "Euro savings",
    "unit_linked": "Unit-linked",
    "annuities": "Annuities",
    "other_flows": "Other flows",
    "nonlife": "Non-life",
    "reinsurance": "Reinsurance",
    "tax": "Tax",
    "shareholders": "Shareholders",
}
LIABILITY_FLOWS = ("savings", "unit_linked", "annuities", "other_flows", "nonlife")
