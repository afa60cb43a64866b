"""`sdpclust init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument

from sdpclust.support.messages import shell_command, tell, warn


def shipped_configs() -> Path:
    """A wheel carries a copy of configs/; a checkout has the original."""
    package = Path(__file__).parents[1]
    packed = package / "shipped_configs"
    return packed if packed.is_dir() else package.parents[1] / "configs"


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")] = Path("configs"),
) -> None:
    """Write the shipped configs and their JSON Schema into a folder. Overwrites nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in sorted(shipped_configs().glob("[!.]*.*")):
        target = folder / source.name
        if not target.exists():
            target.write_bytes(source.read_bytes())
            print(target)
        elif target.read_bytes() != source.read_bytes():
            warn(f"{target} differs from the shipped one and was left alone.")
    tell(
        "Begin with demo.yaml, which takes a minute and is the one to copy. kdc_bern, kdc_gauss, "
        "kdb_bern and kdb_gauss are the paper's figures, and the rest are further experiments."
    )
    tell(f"Next: {shell_command('sweep', folder / 'demo.yaml')}")
