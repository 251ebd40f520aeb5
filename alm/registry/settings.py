"""All that `portfolio.toml` can say: the company's settings, the rules', and each subject's."""

from typing import Any

from pydantic import create_model

from alm.management.investment import InvestmentSettings
from alm.management.profit_sharing import ProfitSharingSettings
from alm.model.settings.core import Settings
from alm.model.settings.values import Section
from alm.registry.subjects import subjects

SECTIONS: dict[str, type[Section]] = {
    "profit_sharing": ProfitSharingSettings,
    "investment": InvestmentSettings,
    **{name: section for subject in subjects() for name, section in subject.sections},
}
_FIELDS: dict[str, Any] = {name: (section, section()) for name, section in SECTIONS.items()}
PortfolioSettings = create_model(
    "PortfolioSettings", __base__=Settings, __module__=__name__, **_FIELDS
)
