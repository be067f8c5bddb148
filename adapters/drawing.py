"""The look of the backtest's and the study's charts, and their SVG.

matplotlib is slow to import and large in memory, so only those two commands may import this module.
"""

import contextlib
import io
from collections.abc import Iterator
from xml.etree import ElementTree

from matplotlib import style
from matplotlib.figure import Figure

_STYLE = {
    "text.parse_math": False,  # a name with two dollar signs is not a formula
    "svg.fonttype": "none",  # text stays text, which can be searched and read aloud
    "svg.hashsalt": "lotplan",  # equal figures give equal files
    "figure.constrained_layout.use": True,
    "font.size": 12,
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica", "Arial"],
    "text.color": "#1b2430",
    "xtick.labelcolor": "#566274",
    "ytick.labelcolor": "#566274",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.major.pad": 8,
    "ytick.major.pad": 8,
    "axes.axisbelow": True,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.spines.bottom": False,
    "grid.color": "#e2e6ec",
    "legend.frameon": False,
}
_POINTS_PER_INCH = 72


@contextlib.contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of so many points. Draw it and call `svg_of` inside the block, where no `matplotlibrc` has a say."""
    with style.context(_STYLE, after_reset=True):
        yield Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))


def svg_of(figure: Figure, title: str) -> str:
    """An `<svg>` element that serves as a file or inside an HTML page. `title` is what a screen reader calls it."""
    file = io.StringIO()
    figure.savefig(file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = ElementTree.fromstring(file.getvalue())
    for element in svg.iter():
        # HTML knows no namespace prefixes, and matplotlib gives the groups of every figure the same ids.
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "g":
            element.attrib.pop("id", None)
    svg.attrib |= {"xmlns": "http://www.w3.org/2000/svg", "role": "img", "aria-label": title}
    return ElementTree.tostring(svg, encoding="unicode")
