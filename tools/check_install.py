"""Install the project as a user would, and run it away from the checkout.

Run from the root of the repository: `python tools/check_install.py`. It builds a wheel, and
installs it and the last commit, by a local git URL, in two new environments. In each it runs
`alm init composite` and `alm run`: as installed, and then with the environment read-only and no
cache in it. Root can write anywhere, so root runs that part as `nobody`. It needs a package index
and several minutes, since the engine is compiled four times. POSIX only.
"""

import json
import math
import os
import pwd
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def call(*words: object, **options: Any) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, words))} failed:\n{done.stdout}{done.stderr}")
    return str(done.stdout)


def ratio(environment: Path, home: Path, *, read_only: bool, excel: bool) -> float:
    home.mkdir()
    options: dict[str, Any] = {"cwd": home, "env": {"HOME": str(home), "PATH": os.defpath}}
    if read_only:
        for compiled in environment.rglob("*.nb[ic]"):
            compiled.unlink()
        call("chmod", "-R", "a+rX,a-w", environment)
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            shutil.chown(home, nobody.pw_uid, nobody.pw_gid)
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
    alm, start = environment / "bin" / "alm", time.perf_counter()
    call(alm, "init", "composite", "insurer", *["--excel"] * excel, **options)
    call(alm, "run", "insurer", "--set", "run.scenarios=64", "--out", "results", **options)
    if read_only and (any(environment.rglob("*.nbi")) or not any(home.rglob("*.nbi"))):
        raise SystemExit(
            "The compiled engine should be kept under the user's home, and only there."
        )
    result = json.loads((home / "results" / "result.json").read_text(encoding="utf-8"))
    coverage = float(result["figures"]["coverage.scr"])
    print(
        f"{home.name}: coverage {coverage:.6f} in {time.perf_counter() - start:.0f} s", flush=True
    )
    return coverage


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, ratios = Path(name), []
        folder.chmod(0o755)
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        (wheel,) = folder.glob("almsim-*.whl")
        for kind, source in (("wheel", wheel), ("git", f"git+{ROOT.as_uri()}")):
            environment = folder / kind
            call(sys.executable, "-m", "venv", environment)
            # Without PYTHONPATH, which could make pip or `alm` see the checkout.
            variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
            call(environment / "bin" / "pip", "install", "--no-compile", source, env=variables)
            for read_only in (False, True):
                home = folder / f"{kind}, {'read-only' if read_only else 'writable'}"
                ratios.append(ratio(environment, home, read_only=read_only, excel=read_only))
        if not all(math.isclose(one, ratios[0], rel_tol=1e-9) for one in ratios):
            raise SystemExit("The installations disagree.")


if __name__ == "__main__":
    main()
