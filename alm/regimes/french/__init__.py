"""The accounts of a French insurer, under the Code des assurances."""
