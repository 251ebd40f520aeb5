"""The one way in which a portfolio that was accepted can still fail to give a result."""


class ProjectionError(ValueError):
    """A figure could not be computed. No path or line is ever dropped, so there is no result."""
