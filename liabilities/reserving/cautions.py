"""What a reader of the reserve should know about the triangle, whatever the method."""

from collections.abc import Iterator

from liabilities.reserving.errors import ReservingError
from liabilities.reserving.reserve import Workings
from liabilities.reserving.triangle import Triangle

_MATERIAL_GROWTH = 0.01


def check_usable(triangle: Triangle) -> None:
    if triangle.ages_months.size < 2:
        raise ReservingError("the triangle has a single age, and so shows no development")


def triangle_cautions(triangle: Triangle) -> Iterator[str]:
    if triangle.basis == "incurred":
        yield (
            "The triangle holds incurred claims. The reserve is what comes on top of the case "
            "estimates, and the amounts by year are changes in incurred claims, not payments."
        )
    if not triangle.present.all():
        absent = triangle.named_origins(~triangle.present)
        yield f"These origins have no amount, and are given no reserve: {absent}."
    if (gaps := triangle.past & ~triangle.observed).any():
        yield (
            f"Cells are missing: {triangle.named(gaps)}. Factors use the complete pairs, and the "
            "increment after a missing cell is missing too."
        )
    if triangle.overdue.any():
        yield (
            f"Cells are missing up to the valuation date: {triangle.named(triangle.overdue)}. "
            "They are projected into year 1, so the reserve includes what was paid in them."
        )
    if not triangle.future.any():
        yield "Every origin has reached the last age: only a tail can give a reserve."
    if (negative := triangle.cumulative < 0.0).any():
        yield f"Cumulative amounts are negative: {triangle.named(negative)}."
    if (running := triangle.running).any():
        yield (
            f"Origin {triangle.named_origins(running)} is not over at the valuation date. It is "
            "projected as a whole period, so its reserve includes claims that have yet to occur."
        )


def reserve_cautions(triangle: Triangle, workings: Workings) -> Iterator[str]:
    empty = triangle.future[:, -1] & (triangle.latest == 0.0) & ~workings.future.any(axis=1)
    if empty.any():
        yield (
            f"These origins stand at zero, and so get no reserve: {triangle.named_origins(empty)}. "
            "Chain-Ladder only scales what is there; Bornhuetter-Ferguson would give them one."
        )
    last_year = float(workings.shares[1:][-(12 // triangle.development_months) :].sum())
    if workings.tail.factor == 1.0 and last_year > _MATERIAL_GROWTH:
        yield (
            f"The triangle is not run off: {last_year:.1%} of the last amount comes in its last "
            "year, and no tail is applied."
        )
    yield from error_cautions(workings)


def error_cautions(workings: Workings) -> Iterator[str]:
    """Those that do not bear on the reserve itself."""
    if workings.tail.factor != 1.0 and workings.at_ultimate is not None:
        yield (
            f"The tail factor of {workings.tail.factor:.4f} is taken as certain: it scales the "
            "errors, and adds none of its own."
        )
