"""The colours and markers that pages and figures share."""

INK, FAINT, ACCENT, SECOND = "#222222", "#999999", "#0072B2", "#D55E00"
# Okabe and Ito's colours, then three of Paul Tol's: all stay apart under the common colour blindnesses.
COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#555555",
)
KOBE = {"healthy": "#009E73", "overfishing only": "#E69F00", "overfished only": "#F0E442", "both": "#A33500"}
LIMIT, TARGET = "#A33500", "#00664B"
PARTS = ("#332288", "#88CCEE", "#44AA99", "#DDCC77", "#CC6677", "#117733", "#AA4499", "#999933", "#882255", "#BBBBBB")
"""For fleets and areas: Paul Tol's muted scheme."""
_MARKERS = "os^D"


def colour(number: int) -> str:
    """The colour of a procedure, by its place in the study."""
    return COLOURS[number % len(COLOURS)]


def marker(number: int) -> str:
    """The marker of a procedure, which tells apart those that share a colour."""
    return _MARKERS[number // len(COLOURS) % len(_MARKERS)]
