"""What the rules here cannot charge. It is refused by name, and never given a charge of zero."""

import re

_NOT_COVERED = {
    r"securiti[sz]ation|titrisation|^(abs|mbs|rmbs|cmbs|clo|cdo)$": "securitisations",
    r"credit_derivative|^cds$": "credit derivatives",
    r"infrastructure_(debt|bond|loan)": "infrastructure debt",
    r"ring_?fenc|^canton": "ring-fenced funds",
    r"matching_adj|ajustement_egalisateur": "the matching adjustment",
    r"transitional|transitoire": "transitional measures",
    r"undertaking_specific|^usp$": "undertaking-specific parameters",
}


def not_covered(name: str) -> str | None:
    """The reason to refuse a class, column, setting or file with this name, if there is one.

    >>> not_covered("market.matching_adjustment")
    'almsim does not cover the matching adjustment'
    """
    words = re.sub(r"[\s-]+", "_", name.strip().lower())
    for pattern, subject in _NOT_COVERED.items():
        if re.search(pattern, words):
            return f"almsim does not cover {subject}"
    return None
