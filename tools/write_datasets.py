"""Remakes the small trade spaces that ship in the package."""

import tradespace
from tradespace_datasets import FOLDER

for name in ("earth-mars-2005", "earth-mars-2007", "earth-venus-2011"):
    tradespace.generate(name, FOLDER / "examples" / f"{name}.parquet", count=2000, force=True)
