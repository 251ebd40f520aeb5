"""Step 4 of the year: what with-profit contracts are owed, and what they are credited.

A bonus is what comes on top of the guaranteed rate. Savers and annuitants share one axis.
"""

import numpy as np

from tests.proofs.plain.economy import ratio


class Sharing:
    def __init__(self, portfolio, savers, annuitants, paths):
        self.settings = portfolio.settings.profit_sharing
        self.guaranteed = np.append(savers.guaranteed, annuitants.guaranteed)
        self.share = np.append(savers.term("profit_share"), annuitants.profit_share)
        self.hurdle = self.guaranteed + np.append(savers.term("fee"), annuitants.fee)
        self.vintages = np.tile(portfolio.fund.regime.profit_sharing_reserve, (paths, 1))
        self.debit = np.full(paths, portfolio.fund.regime.profit_sharing_debit)

    def draw(self, wanted):
        """Take up to `wanted` from the reserve, oldest first."""
        older = self.vintages.cumsum(axis=1) - self.vintages
        taken = np.clip(wanted[:, None] - older, 0, self.vintages)
        self.vintages = self.vintages - taken
        return taken.sum(axis=1)

    def yield_for(self, bonus, base):
        """The book yield at which the contracts are owed `bonus`.

        Contracts start to earn one in the order of their hurdles. What is owed is convex in the
        yield, so the answer is the lowest over the first one, the first two, and so on.
        """
        order = np.argsort(self.hurdle / self.share)
        base = base[:, order]
        slopes, hurdles = (np.cumsum(base * one[order], 1) for one in (self.share, self.hurdle))
        return ratio(bonus[:, None] + hurdles, slopes, np.inf).min(axis=1, initial=np.inf)

    def technical_share(self, pool):
        result = pool["fees"] + pool["result"]
        return np.minimum(result, 0.9 * result)

    def bonus_rates(self, pool, base, investments, mean_assets, row):
        """`pool` sums up the year of the with-profit business."""
        settings, reserve = self.settings, self.vintages.sum(axis=1)
        part = their_part(pool["mean_reserve"] + reserve, mean_assets)
        per_result, everybody = ratio(part, pool["mean_reserve"]), base.sum(axis=1)
        other_balance = self.technical_share(pool) - self.debit
        legal_offset = other_balance - pool["interest"] - pool["fees"]

        def owed_on(result):
            rates = np.maximum(np.outer(per_result * result, self.share) - self.hurdle, 0)
            by_contract = np.einsum("pm,pm->p", base, rates)
            by_law = 0.85 * part * result + legal_offset if settings.legal_minimum else 0.0
            row["legal_top_up"] = np.maximum(by_law - by_contract, 0)
            return rates, by_contract + row["legal_top_up"]

        target = row["reference_rate"] + settings.target_spread
        targets = np.maximum(target[:, None] - self.guaranteed, 0)
        wanted = np.einsum("pm,pm->p", base, targets)
        expiring = row["expired"] = self.vintages[:, 0]
        self.vintages = np.pad(self.vintages[:, 1:], ((0, 0), (0, 1)))
        result = row["financial_result"]
        rates, owed = owed_on(result)
        smoothing = settings.policy != "contractual"
        short = smoothing & (owed + expiring < wanted) & (investments.net_gain() > 0)
        if short.any():
            needed = np.full(len(base), np.inf)
            needed[short] = self.yield_for((wanted - expiring)[short], base[short])
            needed = ratio(needed, per_result, np.inf)
            if settings.legal_minimum:
                by_law = ratio(wanted - expiring - legal_offset, 0.85 * part, np.inf)
                needed = np.minimum(needed, by_law)
            gains = np.where(short, np.minimum(needed - result, investments.net_gain()), 0)
            investments.realise(gains)
            row["gains_for_target"], result = gains, result + gains
            rates, owed = owed_on(result)

        credited = owed + expiring
        if smoothing:
            above = (owed if settings.expiring_vintage == "on_top" else credited) - wanted
            row["deposit"] = (everybody > 0) * np.clip(above, 0, owed)
            self.vintages[:, -1] = row["deposit"]
            row["drawn"] = self.draw(wanted - credited)
            credited = credited - row["deposit"] + row["drawn"]
        credited = credited + self.draw(np.where(everybody > 0, 0, np.inf))
        if settings.policy == "competitive":
            margin = part * result + pool["result"] - pool["interest"] - owed
            row["margin_given"] = np.maximum(np.minimum(margin, wanted - credited), 0)
            credited = credited + row["margin_given"]
        self.debit = np.maximum(-(0.85 * part * result + other_balance), 0)
        row.update(
            financial_result=result,
            profit_share=owed + row["margin_given"],
            bonus_credited=credited,
            bonus_base=everybody,
        )

        if smoothing and settings.crediting == "by_terms":
            paying = (credited > 0) & (everybody > 0)
            distributed = np.where(paying, self.yield_for(credited, base), -np.inf)
            return np.maximum(np.outer(distributed, self.share) - self.hurdle, 0)
        if smoothing:
            rates = np.minimum(rates, targets)
            secured = np.einsum("pm,pm->p", base, rates)
            closed = np.clip(ratio(credited - secured, wanted - secured), 0, 1)
            rates += closed[:, None] * (targets - rates)
        left = credited - np.einsum("pm,pm->p", base, rates)
        return rates + ratio(left, everybody)[:, None]

    def final_bonus_rate(self, base, investments, row):
        """The reserve, and their share of unrealised gains, for whoever is left."""
        everybody, reserve = base.sum(axis=1), self.draw(np.full(len(base), np.inf))
        book = investments.total("book")
        funds = base @ (1 + self.guaranteed) + row["bonus_credited"] + reserve
        gains = np.maximum(investments.total("market") - book, 0) * their_part(funds, book)
        gains = row["final_gains"] = gains * ratio(base @ self.share, everybody)
        if self.settings.share_capitalisation_reserve:
            given = investments.capitalisation_reserve * (everybody > 0)
            investments.capitalisation_reserve = investments.capitalisation_reserve - given
            reserve = reserve + given
        row.add(profit_share=gains, bonus_credited=gains + reserve)
        return ratio(gains + reserve, everybody)[:, None]


def their_part(funds, assets):
    return ratio(np.maximum(funds, 0), np.maximum(assets, funds))
