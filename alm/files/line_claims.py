"""x"""

import numpy as np


def line_claims(table, ids, settings, folder):
    return np.zeros((2, len(table), 150))
