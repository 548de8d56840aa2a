"""A small copy of matplotlib's font, with which PDF files are written much faster.

For each PDF, matplotlib reads the 6,000 glyphs of DejaVu Sans and their tables, to embed a few
dozen. That takes longer than drawing the figure. The copy has only the common glyphs.
"""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontProperties, findfont, fontManager

from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import replacing

_FAMILY = "DejaVu Sans Small"
_LETTERS = "".join(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x100)])) + "λε−\u200b"
_FAMILY_NAMES = (1, 16)  # the records of a font's table of names that give its family


def small_font() -> AbstractContextManager[None]:
    """Return a context in which new texts use the small copy, and the whole font for rare letters.

    It changes nothing if the user has chosen another font, or if the copy cannot be stored.
    """
    usual = matplotlib.rcParams["font.family"]
    if Path(findfont(FontProperties())).name != "DejaVuSans.ttf" or not _is_installed():
        return nullcontext()
    return matplotlib.rc_context({"font.family": [_FAMILY, *usual]})


@cache
def _is_installed() -> bool:
    """Make the regular and the bold copy known to this process, and return whether that worked."""
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    try:
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            copy = Path(matplotlib.get_cachedir(), f"edgeplace-1-{matplotlib.__version__}-{name}")
            if not copy.exists():
                _write_copy(fonts / name, copy)
            fontManager.addfont(copy)
    except (InputError, OSError, RuntimeError):  # the last is FreeType's, for a damaged file
        return False
    return True


def _write_copy(source: Path, copy: Path) -> None:
    """Write a font with only `_LETTERS` and their kerning, under the name `_FAMILY`."""
    from fontTools import subset

    options = subset.Options(layout_features=[], legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    with subset.load_font(source, options) as font, replacing(copy) as draft:
        subsetter = subset.Subsetter(options)
        subsetter.populate(text=_LETTERS)
        subsetter.subset(font)
        for record in font["name"].names:
            if record.nameID in _FAMILY_NAMES:
                record.string = _FAMILY
        font.save(draft)
