"""The displaced LIBOR market model, with optional stochastic variance."""

from esg.models.lmm.model import LiborMarketModel

__all__ = ["LiborMarketModel"]
