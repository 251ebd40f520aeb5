"""An invented population that follows a known Lee-Carter model."""

import numpy as np

from liabilities import LeeCarter

AGES, YEARS = np.arange(60, 91), np.arange(1990, 2020)
LEVEL = -4.8 + 0.1 * (AGES - 60)
SENSITIVITY = np.linspace(3.0, 1.0, AGES.size) / (2.0 * AGES.size)


def random_index(generator, size=YEARS.size, drift=-0.6, volatility=0.5):
    walk = np.cumsum(generator.normal(drift, volatility, size))
    return walk - walk.mean()


INDEX = random_index(np.random.default_rng(1))


def rates_of(index=INDEX):
    return np.exp(LEVEL[:, None] + np.outer(SENSITIVITY, index))


def fit(deaths, exposure, first_year=1990, **options):
    exposures = np.broadcast_to(exposure, deaths.shape)
    return LeeCarter.fit(deaths, exposures, first_age=60, first_year=first_year, **options)


def exact_model(index=INDEX, **options):
    return fit(1e6 * rates_of(index), 1e6, **options)


def simulated_deaths(exposure, seed=2):
    return np.random.default_rng(seed).poisson(exposure * rates_of()).astype(float)


def history_rows(sex, index=INDEX):
    """year, age, sex, exposure, deaths; without noise."""
    deaths = (1e6 * rates_of(index)).tolist()
    return [
        f"{year},{age},{sex},1000000,{deaths[row][column]}"
        for column, year in enumerate(YEARS)
        for row, age in enumerate(AGES)
    ]
