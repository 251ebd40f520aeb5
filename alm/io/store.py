"""The finished cases of a study, one JSON file each, from which it can resume."""

import json
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from alm.model.problems import refusal
from alm.studies.fingerprints import fingerprint
from alm.studies.runner import Outcome

STORE_FORMAT = 1


class CaseFolder:
    """A file that is damaged, edited or of another format is counted, and valued again."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.unusable: set[str] = set()

    def get(self, key: str) -> Outcome | None:
        try:
            stored = json.loads((self.folder / f"{key}.json").read_bytes())
            content = stored["figures"], stored["warnings"]
            if stored["format"] == STORE_FORMAT and stored["digest"] == fingerprint(key, *content):
                figures = {name: np.array(values) for name, values in content[0].items()}
                return Outcome(figures, content[1])
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError):
            pass
        self.unusable.add(key)
        return None

    def put(self, key: str, outcome: Outcome) -> None:
        """The file appears whole, or not at all."""
        figures = {name: values.tolist() for name, values in outcome.figures.items()}
        warnings = list(outcome.warnings)
        document = {
            "format": STORE_FORMAT,
            "digest": fingerprint(key, figures, warnings),
            "figures": figures,
            "warnings": warnings,
        }
        draft = self.folder / f".{key}.{os.getpid()}.part"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(document), encoding="utf-8")
            draft.replace(self.folder / f"{key}.json")
        except OSError as error:
            raise refusal(self.folder, f"cannot be written: {error.strerror}") from None
        finally:
            with suppress(OSError):
                draft.unlink()
