"""What a column's header says that it holds, in English, French, Spanish and Portuguese."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from mse.data.cells import Cell, visible

Role = Literal[
    "year",
    "period",
    "stock",
    "catch",
    "other_catch",
    "illegal_catch",
    "tac",
    "discards",
    "mean_length",
    "effort",
    "index",
    "cv",
    "aside",
    "unknown",
]

_YEAR = r"years?|yr|yy|annees?|an|anos?|anio|seasons?|saison|temporada|safra|epoca|date|fecha|time"
_SURVEY = (
    r"surveys?|biomass[ae]?|biomasa|abundance|abondance|abundancia|campagne|campana|campanha|crucero|acoustic|"
    r"stock ?size"
)
_GEAR = r"(fishing|boat|vessel|sea|trawl\w*|tow\w*|dive\w*|line|longline|total)"
# The first pattern that a header holds gives its role.
_PATTERNS: dict[Role, str] = {
    "year": rf"^((fishing|calendar|model) )?({_YEAR})( de (peche|pesca))?$|^time ?c$",
    "period": r"^(quarters?|qtr|qrt|trimestre|months?|mois|mes|semest(er|re)|half( year)?)$",
    "stock": r"^(fish ?)?(stock|species|espece|especie)( ?(name|id|code|key label))?$",
    "cv": r"\bcv\b",
    "aside": (
        r"\b(se|sd|stdev|var|lower|upper|low|high|ci|lci|uci|lcl|ucl|log|ln|notes?|comments?|source|recruit\w*|(2|"
        r"97) 5)\b"
    ),
    "mean_length": r"\b(mean|average) length\b|\blmean\b|\b(talla|comprimento) medi[ao]\b|\btaille moyenne\b",
    # "Catch per unit effort" and its like are indices.
    "effort": (
        r"^(fishing )?(effort|esfuerzo|esforco|obs ?e)\b|"
        r"^(?!.*\b([cl]?pue|per|par|por|unit\w*|catch\w*|captur\w*)\b).*\b(effort|esfuerzo|esforco)\b|"
        rf"^({_GEAR} (days|hours)|(days|hours) (fished|fishing|at sea|trawled)|hours|({_GEAR} )?hooks( set)?)$"
    ),
    "index": (
        rf"\b([cl]?pue|index|indices?|idx|catch (rate|per)|captur[ae]s? (por|par)|rendimiento|{_SURVEY})\b|^(bt|i|"
        r"obs ?i)\b"
    ),
    "tac": r"\b(tacc?|quota|cuota|catch limit)\b",
    "illegal_catch": r"\b(illegal|illegales?|ilegal|iuu|inn|poach\w*|braconnage)\b",
    "discards": r"^(total |dead )?(discards?|discarded( catch)?|rejets|descartes?)$",
    "other_catch": r"\b(recreational|recreativa|other catch|catch other)\b",
    "catch": (
        r"\b(catch|catches|landings?|yield|harvest|removals|captur[ae]s?|prises?|debarquements?|desembarques?)\b|"
        r"^(ct|c|obs ?c)$"
    ),
}
_OF_SAMPLES = (
    r"\b(stations|hauls|tows|sets|samples|sample size|estaciones|lances|traits)\b|"
    r"\b(mean|average|avg) (weight|wt|size|age|depth)\b|\b(peso medio|poids moyen)\b"
)
_OF_THE_WORLD = r"\b(nao|amo|enso|pdo|soi|sst|temperature|climate|upwelling|price|prices|fuel|inflation)\b"
_OTHER_THINGS = (
    r"\b(discards?|bycatch|rejets|descartes|price|value|vessels|boats|trips|days|hooks|temp\w*)\b|"
    r"^(n|nobs|n obs|counts?|records|day|depth|lat|lon|latitude|longitude|assessment ?(key|year))$"
)


def without_unit(header: Cell) -> str:
    """A header less any unit in brackets."""
    return re.sub(r"\s*[(\[][^)\]]*[)\]]", "", visible(str(header)[:300])).strip()


def unit_in(header: str) -> str | None:
    """The unit that a header gives in brackets."""
    found = re.search(r"[(\[]([^)\]]+)[)\]]", header[:300])
    return found[1].strip() if found else None


@lru_cache(maxsize=4096, typed=True)
def words(header: Cell) -> str:
    """A header as lower-case words without accents, units or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", without_unit(header))
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.lower()))


def plain_unit(unit: Cell) -> str:
    """A unit, with the usual spellings of tonnes and kilograms made one."""
    return re.sub(r"^(kgs?|kilo(gram\w*|s)?)$", "kg", re.sub(r"^(m?t|(metric )?ton\w*)$", "t", words(unit)))


@lru_cache(maxsize=4096, typed=True)
def role_of(header: Cell) -> Role:
    """The role that a header's usual meaning gives its column."""
    if (unit_in(str(header)) or "").lower() == "cv":
        return "cv"
    for text in (words(header), words(str(header).lower())):
        for role, pattern in _PATTERNS.items():
            if re.search(pattern, text):
                return role
    return "unknown"


def is_never_an_index(header: str) -> bool:
    """Whether a column is clearly something else: of samples, the climate or prices, whatever else it is called."""
    text = words(header)
    is_rate = re.search(r"\b([cl]?pue|per|par|por)\b", text) or "/" in header
    if not is_rate and re.search(f"{_OF_SAMPLES}|{_OF_THE_WORLD}", text):
        return True
    return role_of(header) == "unknown" and bool(re.search(_OTHER_THINGS, text))


def is_removal(header: str) -> bool:
    """Whether a column speaks of fish that were taken or killed."""
    return bool(
        re.search(r"\b(discard\w*|by ?catch|rejets|descartes?|slipping|unallocated|unreported)\b", words(header))
    )


def is_survey(header: str) -> bool:
    """Whether an index's header speaks of a survey rather than of catch rates."""
    return bool(re.search(rf"\b({_SURVEY})\b", words(header))) and "pue" not in words(header)


def times_for(time_header: Cell, header: Cell) -> bool:
    """Whether one column holds the times of another: timeI for obsI, or year.survey for survey."""
    time, value = (words(each).replace(" ", "") for each in (time_header, header))
    if value.startswith("obs") and time == f"time{value[3:]}":
        return True
    return bool(value) and any(time in (word + value, value + word) for word in ("year", "time", "date"))
